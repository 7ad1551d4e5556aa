package dev.gatehouse.platform.outbound;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.net.InetAddresses;
import dev.gatehouse.platform.async.Outcome;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.apache.hc.client5.http.impl.InMemoryDnsResolver;
import org.apache.hc.client5.http.protocol.HttpClientContext;
import org.apache.hc.core5.http.HttpException;
import org.apache.hc.core5.http.HttpHost;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Only the planning of a route is tried, with a resolver of the test's own, so nothing is connected to. */
class GuardBehindProxyTest {
    @ParameterizedTest
    @CsvSource({
        "public.example.com, true",
        "unknown-here.example.com, true",
        "private.example.com, false",
        "proxy.example.com, false",
        "10.0.0.1, false",
        "intranet, false",
        "wiki.corp.internal, false",
        "0x7f.1, false",
        "012.0.0.1, false",
        "router.home.arpa, false"
    })
    void theTargetIsJudgedAndNotTheProxy(String host, boolean passes) throws Exception {
        ProxyRoutes routes = routes("");
        Outcome<Object> route = planned(routes, host);
        assertThat(route.value().isPresent()).isEqualTo(passes);
        assertThat(routes.resolve("proxy.example.com")).hasSize(1);
    }

    @Test
    void aUrlCannotNameTheProxyItselfEvenIfThatIsReachedDirectly() throws Exception {
        assertThat(planned(routes("example.com"), "proxy.example.com").failure())
                .isPresent();
    }

    private static Outcome<Object> planned(ProxyRoutes routes, String host) {
        return Outcome.of(() -> {
            try {
                return routes.determineRoute(new HttpHost("https", host, 443), HttpClientContext.create());
            } catch (HttpException e) {
                throw new IllegalStateException(e);
            }
        });
    }

    private static ProxyRoutes routes(String noProxy) {
        InMemoryDnsResolver names = new InMemoryDnsResolver();
        Map.of(
                        "012.0.0.1",
                        "12.0.0.1",
                        "public.example.com",
                        "93.184.216.34",
                        "private.example.com",
                        "10.0.0.2",
                        "proxy.example.com",
                        "10.0.0.3",
                        "10.0.0.1",
                        "10.0.0.1")
                .forEach((name, address) -> names.add(name, InetAddresses.forString(address)));
        Proxies proxies =
                new Proxies(Map.of("HTTPS_PROXY", "proxy.example.com:3128", "NO_PROXY", noProxy), new Properties());
        return new ProxyRoutes(proxies, names, new AddressGuard(names, List.of()));
    }
}
