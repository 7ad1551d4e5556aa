package dev.gatehouse.gateway.upstream.http;

import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.policy.model.ServerWorkload;
import org.jspecify.annotations.Nullable;

/** Where a connection goes, and whom it trusts there. Servers that agree in all of this share their connections. */
record Destination(
        String host, int port, boolean tls, @Nullable String caCertificate) {
    static Destination of(ServerWorkload server) {
        WebUrl url = server.url().form();
        boolean tls = url.scheme().equals("https");

        String host =
                url.host().startsWith("[") ? url.host().substring(1, url.host().length() - 1) : url.host();
        return new Destination(host, url.port(), tls, server.caCertificate());
    }
}
