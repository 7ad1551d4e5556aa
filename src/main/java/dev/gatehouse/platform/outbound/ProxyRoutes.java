package dev.gatehouse.platform.outbound;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Optional;
import org.apache.hc.client5.http.DnsResolver;
import org.apache.hc.client5.http.auth.CredentialsProvider;
import org.apache.hc.client5.http.impl.DefaultSchemePortResolver;
import org.apache.hc.client5.http.impl.auth.CredentialsProviderBuilder;
import org.apache.hc.client5.http.impl.routing.DefaultRoutePlanner;
import org.apache.hc.core5.http.HttpException;
import org.apache.hc.core5.http.HttpHost;
import org.apache.hc.core5.http.protocol.HttpContext;
import org.jspecify.annotations.Nullable;

/**
 * Tells HttpClient where to connect: to the target, or to its proxy. With a guard, it is always the target that is judged. The proxy
 * itself usually has a private address.
 */
final class ProxyRoutes extends DefaultRoutePlanner implements DnsResolver {
    private final Proxies proxies;
    private final DnsResolver names;
    private final @Nullable AddressGuard guard;

    ProxyRoutes(Proxies proxies, DnsResolver names, @Nullable AddressGuard guard) {
        super(null);
        this.proxies = proxies;
        this.names = names;
        this.guard = guard;
    }

    @Override
    protected @Nullable HttpHost determineProxy(HttpHost target, HttpContext context) throws HttpException {
        String host = target.getHostName();
        Optional<ForwardProxy> proxy =
                proxies.forTarget(target.getSchemeName(), host, DefaultSchemePortResolver.INSTANCE.resolve(target));
        try {
            if (guard != null && proxy.isPresent()) {
                guard.judgeBeforeProxy(Proxies.bare(host));
            } else if (guard != null && proxies.isProxy(host)) {
                // The lookup below lets the proxy's name pass, and must not do so for a URL that has it as its host.
                guard.resolve(host);
            }
        } catch (UnknownHostException e) {
            throw new HttpException(e.getMessage(), e);
        }
        return proxy.map(ProxyRoutes::hostOf).orElse(null);
    }

    @Override
    public InetAddress[] resolve(String host) throws UnknownHostException {
        return guard == null || proxies.isProxy(host) ? names.resolve(host) : guard.resolve(host);
    }

    @Override
    public String resolveCanonicalHostname(String host) {
        return host;
    }

    /** Each proxy's user and password, for that proxy alone. */
    CredentialsProvider credentials() {
        CredentialsProviderBuilder known = CredentialsProviderBuilder.create();
        for (ForwardProxy proxy : proxies.all()) {
            if (proxy.user() != null) {
                known.add(hostOf(proxy), proxy.user(), proxy.password().toCharArray());
            }
        }
        return known.build();
    }

    private static HttpHost hostOf(ForwardProxy proxy) {
        return new HttpHost("http", proxy.host(), proxy.port());
    }
}
