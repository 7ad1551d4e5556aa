package dev.gatehouse.gateway.guard;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.call.ServerCall;
import dev.gatehouse.gateway.catalog.Definition;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.ServerOutput;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import jakarta.enterprise.inject.Any;
import jakarta.enterprise.inject.Instance;
import jakarta.inject.Inject;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** The guards, and the order in which they run. To add one, write a {@link CallGuard} service and give it a line here. */
@Service
public class Guards implements ServerOutput.Filter {
    /** Both before and after, they run from first to last. */
    private static final List<Class<? extends CallGuard>> ORDER = List.of(
            PinningGuard.class,
            // Before the approval, which is used up when it lets a call pass and cannot be given back.
            RateLimitGuard.class,
            ApprovalGuard.class,
            ResourceGuard.class,
            // Last, so that no other guard can bring a credential back into what it has cleaned.
            CredentialGuard.class);

    private final List<CallGuard> guards;

    @Inject
    public Guards(@Any Instance<CallGuard> beans) {
        guards = ORDER.stream().<CallGuard>map(type -> beans.select(type).get()).toList();
    }

    public boolean visible(Route route, Definition definition) {
        for (CallGuard guard : guards) {
            if (!guard.visible(route, definition)) {
                return false;
            }
        }
        return true;
    }

    public CompletableFuture<ServerCall> before(ServerCall call) {
        return beforeFrom(0, call);
    }

    public void notSent(ServerCall call) {
        guards.forEach(guard -> guard.notSent(call));
    }

    @Override
    public ObjectNode apply(ServerOutput output) {
        ServerOutput passed = output;
        for (CallGuard guard : guards) {
            passed = passed.withBody(guard.after(passed));
        }
        return passed.body();
    }

    /** When a guard stops the call, those before it are told. */
    private CompletableFuture<ServerCall> beforeFrom(int index, ServerCall call) {
        if (index == guards.size()) {
            return completedFuture(call);
        }
        return Futures.attempt(() -> guards.get(index).before(call))
                .exceptionally(failure -> {
                    guards.subList(0, index).forEach(earlier -> earlier.notSent(call));
                    throw Futures.cause(failure);
                })
                .thenCompose(passed -> beforeFrom(index + 1, passed));
    }
}
