package dev.gatehouse.console.servers;

import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.gateway.upstream.UpstreamHealth;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;

/** How a server last behaved on this node. The state is down, up, unused or disabled. */
public record Health(ServerWorkload server, String state, String detail) {
    static Health of(ServerWorkload server, Snapshot snapshot, UpstreamHealth health) {
        if (!snapshot.isEnabled(Kind.SERVER_WORKLOAD, server.name())) {
            return new Health(server, "disabled", "");
        }
        return health.of(server.name())
                .map(status -> new Health(
                        server, status.problem() == null ? "up" : "down", requireNonNullElse(status.problem(), "")))
                .orElseGet(() -> new Health(server, "unused", "not called through this node yet"));
    }

    /** Without a query or arguments, which may hold a key. */
    public String address() {
        return server.isProgram()
                ? "the program " + server.command().get(0)
                : server.url().withoutQuery();
    }
}
