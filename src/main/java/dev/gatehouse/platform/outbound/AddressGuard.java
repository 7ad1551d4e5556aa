package dev.gatehouse.platform.outbound;

import com.google.common.net.InetAddresses;
import com.google.common.net.InternetDomainName;
import dev.gatehouse.platform.net.Cidr;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.apache.hc.client5.http.DnsResolver;

/** Resolves names for the guarded client. It hands out only addresses it has checked, so DNS cannot change its answer in between. */
public final class AddressGuard implements DnsResolver {
    private static final Cidr GLOBAL_IPV6 = Cidr.parse("2000::/3");
    // IANA's special-purpose ranges, with the IPv6 ones that tunnel to an IPv4 address.
    private static final List<Cidr> NOT_PUBLIC = Stream.of(
                    "0.0.0.0/8",
                    "10.0.0.0/8",
                    "100.64.0.0/10",
                    "127.0.0.0/8",
                    "169.254.0.0/16",
                    "172.16.0.0/12",
                    "192.0.0.0/24",
                    "192.0.2.0/24",
                    "192.88.99.0/24",
                    "192.168.0.0/16",
                    "198.18.0.0/15",
                    "198.51.100.0/24",
                    "203.0.113.0/24",
                    "224.0.0.0/3",
                    "2001::/23",
                    "2001:db8::/32",
                    "2002::/16",
                    "3fff::/20")
            .map(Cidr::parse)
            .toList();

    private final DnsResolver resolver;
    private final List<Cidr> allowed;

    public AddressGuard(DnsResolver resolver, List<Cidr> allowed) {
        this.resolver = resolver;
        this.allowed = allowed;
    }

    @Override
    public InetAddress[] resolve(String host) throws UnknownHostException {
        return requireAllowed(host, resolver.resolve(host));
    }

    /**
     * Judges a target that a proxy will look up again. Behind a proxy, outside names often cannot be looked up at all. Such a name passes
     * if it could be a public one.
     */
    void judgeBeforeProxy(String host) throws UnknownHostException {
        // Java reads 012.0.0.1 as decimal, and many a proxy as octal.
        if (!InetAddresses.isInetAddress(host) && !InternetDomainName.isValid(host)) {
            throw new UnknownHostException(host + " is neither a plain address nor a name");
        }
        InetAddress[] addresses;
        try {
            addresses = resolver.resolve(host);
        } catch (UnknownHostException e) {
            if (InternetDomainName.isValid(host)
                    && InternetDomainName.from(host).isUnderRegistrySuffix()
                    && !host.endsWith(".arpa")) {
                return;
            }
            throw new UnknownHostException(host + " is not a public name");
        }
        requireAllowed(host, addresses);
    }

    private InetAddress[] requireAllowed(String host, InetAddress[] addresses) throws UnknownHostException {
        if (!Arrays.stream(addresses).allMatch(address -> isPublic(address) || Cidr.anyContains(allowed, address))) {
            throw new UnknownHostException(
                    host + " is not a public address, and GATEHOUSE_FETCH_ALLOWED_NETWORKS does not list it");
        }
        return addresses;
    }

    @Override
    public String resolveCanonicalHostname(String host) {
        return host;
    }

    private static boolean isPublic(InetAddress address) {
        return (address instanceof Inet4Address || GLOBAL_IPV6.contains(address))
                && !Cidr.anyContains(NOT_PUBLIC, address);
    }
}
