package dev.gatehouse.platform.outbound;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gatehouse.platform.settings.StartupException;
import java.net.URLEncoder;
import java.util.Map;
import java.util.Properties;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.AlphaChars;
import net.jqwik.api.constraints.StringLength;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ProxiesTest {
    @ParameterizedTest
    @CsvSource(delimiter = ';', textBlock = """
            corp.example          ; a.corp.example   ; true
            .corp.example         ; CORP.example.    ; true
            *.corp.example        ; a.b.corp.example ; true
            corp.example          ; evilcorp.example ; false
            corp.example:8443     ; corp.example     ; false
            x, corp.example:443   ; corp.example     ; true
            198.51.100.0/24       ; 198.51.100.7     ; true
            198.51.100.0/24       ; 198.51.101.7     ; false
            198.51.100.*          ; 198.51.100.7     ; true
            2001:db8::1           ; [2001:db8:0::1]  ; true
            169.254/16, x.example ; x.example        ; true
            *                     ; any.example      ; true
            x                     ; localhost        ; true
            x                     ; 127.0.0.2        ; true
            x                     ; [::1]            ; true
            """)
    void someHostsAreReachedDirectly(String noProxy, String host, boolean direct) {
        Proxies proxies = new Proxies(Map.of("https_proxy", "proxy:3128", "no_proxy", noProxy), new Properties());
        assertThat(proxies.forTarget("https", host, 443).isEmpty()).isEqualTo(direct);
    }

    @Test
    void theJvmsPropertiesComeFirstAndEachSchemeHasItsOwnProxy() {
        Properties properties = new Properties();
        properties.putAll(Map.of(
                "https.proxyHost",
                "jvm",
                "https.proxyPort",
                "8080",
                "https.proxyUser",
                "u",
                "http.nonProxyHosts",
                "*.near|exact"));
        Proxies proxies = new Proxies(Map.of("HTTPS_PROXY", "http://other"), properties);
        assertThat(proxies.forTarget("https", "far.exact", 443)).contains(new ForwardProxy("jvm", 8080, "u", ""));
        assertThat(proxies.forTarget("https", "a.near", 443)).isEmpty();
        assertThat(proxies.forTarget("http", "far", 80)).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "socks5://u:secret@proxy",
                "https://u:secret@proxy",
                "u:secret@proxy:99999",
                "u:secret@",
                "http://a b"
            })
    void aProxyThatCannotBeUsedStopsTheStartAndIsNotQuoted(String value) {
        assertThatThrownBy(() -> new Proxies(Map.of("HTTPS_PROXY", value), new Properties()))
                .isInstanceOf(StartupException.class)
                .hasMessageStartingWith("HTTPS_PROXY: ")
                .hasMessageNotContaining("secret");
    }

    @Property(seed = "1", tries = 300)
    void anEscapedPasswordArrivesAsItWasAndIsNeverShown(
            @ForAll @AlphaChars @StringLength(min = 1) String user, @ForAll String password) {
        ForwardProxy proxy = ForwardProxy.parse(
                "http://" + user + ":" + URLEncoder.encode(password, UTF_8).replace("+", "%20") + "@proxy:1/");
        assertThat(proxy)
                .isEqualTo(new ForwardProxy("proxy", 1, user, password))
                .hasToString("proxy:1");
    }
}
