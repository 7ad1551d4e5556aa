package dev.gatehouse.gateway.guard;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.catalog.Definition;
import dev.gatehouse.gateway.catalog.ListKind;
import dev.gatehouse.gateway.catalog.Pins;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.ServerOutput;
import dev.gatehouse.platform.Service;
import dev.gatehouse.policy.ServerAccess;
import jakarta.inject.Inject;

/**
 * Under pinning: enforce, keeps a server's unreviewed words out of what a model reads about it. A call to what it hides is refused by the
 * decision itself ({@link ServerAccess#decide}), so that the simulator says the same.
 */
@Service
public class PinningGuard implements CallGuard {
    private final Pins pins;

    @Inject
    public PinningGuard(Pins pins) {
        this.pins = pins;
    }

    @Override
    public boolean visible(Route route, Definition definition) {
        return !pins.blocks(route.server(), definition);
    }

    /** The error of a list would reach the model in place of the list, so only its code is kept. */
    @Override
    public ObjectNode after(ServerOutput output) {
        if (output.kind() != ServerOutput.Kind.ERROR
                || !output.route().server().enforcesPins()
                || ListKind.of(output.request().method()).isEmpty()) {
            return output.body();
        }
        return new RpcError(
                        output.body().path("code").asInt(),
                        "The server answered " + output.request().method() + " with an error.")
                .json();
    }
}
