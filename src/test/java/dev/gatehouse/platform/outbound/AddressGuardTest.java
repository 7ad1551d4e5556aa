package dev.gatehouse.platform.outbound;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.base.Splitter;
import com.google.common.net.InetAddresses;
import dev.gatehouse.platform.net.Cidr;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import org.apache.hc.client5.http.DnsResolver;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The resolver is a fake and nothing connects, so no address here is ever contacted. */
class AddressGuardTest {
    private static final String HOST = "client.example";

    @ParameterizedTest
    @ValueSource(
            strings = {
                "0.0.0.0",
                "10.1.2.3",
                "100.64.0.1",
                "127.0.0.2",
                "169.254.1.1",
                "172.31.255.255",
                "192.168.0.1",
                "198.19.0.1",
                "224.0.0.1",
                "255.255.255.255",
                "::",
                "::1",
                "::ffff:10.0.0.1",
                "::10.0.0.1",
                "64:ff9b::a00:1",
                "2002:a00:1::",
                "2001::1",
                "fd12::1",
                "fe80::1",
                "ff02::1",
                "172.32.0.0 10.0.0.1"
            })
    void refusesANameWithAnyAddressThatIsNotPublic(String addresses) {
        assertThatThrownBy(() -> guard(List.of(), addresses).resolve(HOST))
                .isInstanceOf(UnknownHostException.class)
                .hasMessageContaining("not a public address");
    }

    @ParameterizedTest
    @ValueSource(strings = {"172.15.255.255", "172.32.0.0", "100.128.0.0", "2600::1"})
    void handsOutThePublicAddressThatItChecked(String address) throws UnknownHostException {
        assertThat(guard(List.of(), address).resolve(HOST)).containsExactly(InetAddresses.forString(address));
    }

    @Test
    void aListedNetworkIsAdmittedAndNoOther() throws UnknownHostException {
        AddressGuard guard = guard(List.of(Cidr.parse("10.1.0.0/16")), "10.1.2.3", "10.2.0.1");
        assertThat(guard.resolve(HOST)).hasSize(1);
        assertThatThrownBy(() -> guard.resolve(HOST)).isInstanceOf(UnknownHostException.class);
    }

    @Test
    void aNameThatTurnsPrivateIsRefusedAtTheNextConnection() throws UnknownHostException {
        AddressGuard guard = guard(List.of(), "172.32.0.0", "127.0.0.1");
        assertThat(guard.resolve(HOST, 443)).hasSize(1);
        assertThatThrownBy(() -> guard.resolve(HOST, 443)).isInstanceOf(UnknownHostException.class);
    }

    /** Each answer serves one look-up, and may hold several addresses. */
    private static AddressGuard guard(List<Cidr> allowed, String... answers) {
        Iterator<String> next = Arrays.asList(answers).iterator();
        return new AddressGuard(
                new DnsResolver() {
                    @Override
                    public InetAddress[] resolve(String host) {
                        return Splitter.on(' ')
                                .splitToStream(next.next())
                                .map(InetAddresses::forString)
                                .toArray(InetAddress[]::new);
                    }

                    @Override
                    public String resolveCanonicalHostname(String host) {
                        return host;
                    }
                },
                allowed);
    }
}
