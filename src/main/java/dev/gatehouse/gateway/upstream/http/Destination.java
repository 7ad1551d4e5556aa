package dev.gatehouse.gateway.upstream.http;

import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.outbound.ForwardProxy;
import dev.gatehouse.platform.outbound.Proxies;
import dev.gatehouse.policy.model.ServerWorkload;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Where a connection goes, by which proxy, and whom it trusts there. Servers that agree in all of this share their connections. */
record Destination(
        String host,
        int port,
        boolean tls,
        @Nullable String caCertificate,
        @Nullable ForwardProxy proxy) {
    static Destination of(ServerWorkload server, Proxies proxies) {
        WebUrl url = server.url().form();
        boolean tls = url.scheme().equals("https");

        String host =
                url.host().startsWith("[") ? url.host().substring(1, url.host().length() - 1) : url.host();
        return new Destination(
                host,
                url.port(),
                tls,
                server.caCertificate(),
                proxies.forTarget(url.scheme(), host, url.port()).orElse(null));
    }

    /** The proxy, if it is sent the requests themselves. For TLS it only opens a tunnel. */
    Optional<ForwardProxy> relayingProxy() {
        return tls ? Optional.empty() : Optional.ofNullable(proxy);
    }
}
