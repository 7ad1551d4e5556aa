package dev.gatehouse.gateway.guard;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.call.ServerCall;
import dev.gatehouse.gateway.catalog.Definition;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.ServerOutput;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import jakarta.enterprise.inject.Any;
import jakarta.enterprise.inject.Instance;
import jakarta.inject.Inject;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;

/** The guards, and the order in which they run. To add one, write a {@link CallGuard} service and give it a line here. */
@Service
public class Guards implements ServerOutput.Filter {
    /** Both before and after, they run from first to last. */
    private static final List<Class<? extends CallGuard>> ORDER = List.of(
            PinningGuard.class,
            RuleGuard.class,
            // Before the approval, which is used up when it lets a call pass and cannot be given back.
            RateLimitGuard.class,
            // Before the approval, so that a person sees what is really sent.
            ArgumentFilterGuard.class,
            ApprovalGuard.class,
            ResourceGuard.class,
            CredentialGuard.class,
            // After the credential is masked, so that no webhook is sent it.
            ResultFilterGuard.class);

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

    public Optional<JsonNode> shown(Route route, JsonNode definition) {
        Optional<JsonNode> shown = Optional.of(definition);
        for (CallGuard guard : guards) {
            shown = shown.isEmpty() ? shown : guard.shown(route, shown.get());
        }
        return shown;
    }

    public CompletableFuture<ServerCall> before(ServerCall call) {
        return beforeFrom(0, call);
    }

    public void notSent(ServerCall call) {
        guards.forEach(guard -> guard.notSent(call));
    }

    @Override
    public CompletableFuture<ObjectNode> apply(ServerOutput output) {
        return throughAll(output.body(), (guard, body) -> guard.review(output.withBody(body)));
    }

    @Override
    public CompletableFuture<ObjectNode> applyToAnswer(Route route, UpstreamRequest request, ObjectNode answer) {
        return throughAll(answer, (guard, body) -> guard.answer(route, request, body));
    }

    private CompletableFuture<ObjectNode> throughAll(
            ObjectNode body, BiFunction<CallGuard, ObjectNode, CompletableFuture<ObjectNode>> step) {
        CompletableFuture<ObjectNode> passed = completedFuture(body);
        for (CallGuard guard : guards) {
            passed = passed.thenCompose(sofar -> step.apply(guard, sofar));
        }
        return passed;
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
