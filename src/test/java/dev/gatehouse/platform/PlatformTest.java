package dev.gatehouse.platform;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.net.InetAddresses;
import dev.gatehouse.platform.crypto.Passwords;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.crypto.Vault;
import dev.gatehouse.platform.http.ClientAddresses;
import dev.gatehouse.platform.net.Cidr;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.settings.MasterKey;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.text.Durations;
import dev.gatehouse.platform.text.Text;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Chars;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.StringLength;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PlatformTest {
    private static Settings settings(Setting setting, String value) {
        return new Settings(asked -> Optional.of(value).filter(unused -> asked == setting));
    }

    @Test
    void theBaseUrlIsOneCanonicalOrigin() {
        assertThat(settings(Setting.BASE_URL, " HTTPS://Auth.Example.com:443/ ").baseUrl())
                .isEqualTo("https://auth.example.com");
        assertThat(settings(Setting.PORT, "9000").baseUrl()).isEqualTo("http://localhost:9000");
        assertThatThrownBy(() -> settings(Setting.BASE_URL, "http://auth.example.com"))
                .hasMessage("GATEHOUSE_BASE_URL: must be https unless the host is loopback");
        assertThatThrownBy(() -> settings(Setting.BASE_URL, "https://example.com/auth"))
                .hasMessageContaining("no path");
    }

    @Test
    void aSealedValueOpensOnlyUnchangedAndUnderItsKeyAndLabel() {
        Vault vault = new Vault(Secrets.randomBytes(32));
        String sealed = vault.seal("row-1", "secret");
        assertThat(vault.open("row-1", sealed)).isEqualTo("secret");
        assertThat(vault.seal("row-1", "secret")).isNotEqualTo(sealed);
        assertThat(List.of(
                        vault.tryOpen("row-2", sealed),
                        vault.tryOpen("row-1", sealed.substring(4)),
                        vault.tryOpen("row-1", "?"),
                        new Vault(Secrets.randomBytes(32)).tryOpen("row-1", sealed)))
                .allMatch(Optional::isEmpty);
    }

    @Test
    void aMasterKeyIsMadeOnceAndNeverForAnEncryptedDatabase(@TempDir Path folder) throws IOException {
        Settings settings = settings(Setting.DATA_DIR, folder.toString());
        assertThatThrownBy(() -> MasterKey.load(settings, false)).hasMessageContaining("there is no master key");
        byte[] made = MasterKey.load(settings, true);
        Path file = folder.resolve("master.key");
        Files.writeString(file, "\uFEFF" + Files.readString(file).strip() + "\r\n", StandardCharsets.UTF_16LE);
        assertThat(MasterKey.load(settings, false)).isEqualTo(made).hasSize(32);
    }

    @Test
    void passwordsAreSaltedArgon2id() {
        String hash = Passwords.hash("caf\u00e9 password");
        assertThat(hash)
                .startsWith("$argon2id$v=19$m=19456,t=2,p=1$")
                .isNotEqualTo(Passwords.hash("caf\u00e9 password"));
        assertThat(Passwords.matches(hash, "cafe\u0301 password")).isTrue();
        assertThat(Passwords.matches(hash, "cafe password")).isFalse();
    }

    @ParameterizedTest
    @CsvSource({"90s, PT1M30S", "1h 30M, PT1H30M", "7d, PT168H", "250ms, PT0.25S", "0, PT0S"})
    void durations(String text, Duration expected) {
        assertThat(Durations.parse(text)).isEqualTo(expected);
    }

    @Property(seed = "1")
    void aNetworkHoldsExactlyTheAddressesThatShareItsPrefix(
            @ForAll int network, @ForAll @IntRange(max = 31) int flippedBit, @ForAll @IntRange(max = 32) int bits) {
        Cidr cidr = Cidr.parse(InetAddresses.fromInteger(network).getHostAddress() + "/" + bits);
        assertThat(cidr.contains(InetAddresses.fromInteger(network ^ (1 << (31 - flippedBit)))))
                .isEqualTo(flippedBit >= bits);
    }

    @Property(seed = "1")
    void aUrlsComparedFormKeepsItsOrigin(
            @ForAll @StringLength(max = 12) @Chars({'a', 'B', '.', ':', '8', '/', '?', '@', '#', '[', ']'})
                    String rest) {
        WebUrl.tryParse("https://" + rest)
                .ifPresent(url -> assertThat(WebUrl.parse(url.toString()).origin())
                        .isEqualTo(url.origin())
                        .doesNotContain("@", "#", "B"));
    }

    @Test
    void otherPeoplesTextStaysOneVisibleLine() {
        assertThat(Text.line("a\r\nb\u202Ec\0", 100)).isEqualTo("a??b?c?");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            203.0.113.9 | 198.51.100.1                      |                               | 203.0.113.9
            10.0.0.1    | 192.0.2.1, 198.51.100.1, 10.0.0.2 |                               | 198.51.100.1
            10.0.0.1    | 198.51.100.1:4711                 |                               | 198.51.100.1
            10.0.0.1    | ::ffff:198.51.100.1               |                               | 198.51.100.1
            10.0.0.1    | 198.51.100.1, host.example        |                               | ::
            10.0.0.1    |                                   | for=192.0.2.1, By=x;For="[2001:db8::1]:80" | 2001:db8::1
            10.0.0.1    |                                   | for=192.0.2.1, for=unknown    | ::
            10.0.0.1    |                                   | for=192.0.2.1;host="a,for=198.51.100.1" | 192.0.2.1
            10.0.0.1    |                                   | host="a;for=198.51.100.1";for=192.0.2.1 | 192.0.2.1
            10.0.0.1    |                                   | for=192.0.2.1;host="a\\",for=198.51.100.1;b=" | 192.0.2.1
            10.0.0.1    |                                   | for=198.51.100.1;a=", for="192.0.2.1:80" | 192.0.2.1
            10.0.0.1    |                                   | host=a;for=198.51.100.1;for=192.0.2.1 | ::
            10.0.0.1    | 198.51.100.1                      | for=192.0.2.1                 | ::
            10.0.0.1    |                                   |                               | 10.0.0.1
            """)
    void forwardedAddressesCountOnlyFromTrustedProxies(
            String peer, String forwardedFor, String forwarded, String expected) {
        var addresses = new ClientAddresses(settings(Setting.TRUSTED_PROXIES, "10.0.0.0/8"));
        assertThat(addresses.resolve(
                        InetAddresses.forString(peer),
                        Stream.ofNullable(forwardedFor).toList(),
                        Stream.ofNullable(forwarded).toList()))
                .isEqualTo(InetAddresses.forString(expected));
    }
}
