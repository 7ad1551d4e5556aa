package dev.gatehouse.gateway.guard;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.gatehouse.gateway.call.ServerCall;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.policy.Judgement;
import dev.gatehouse.policy.UseDecision;
import dev.gatehouse.policy.rules.Arguments;
import jakarta.inject.Inject;
import java.util.concurrent.CompletableFuture;

/** Applies tools.rules to a call's arguments. A rule that asks for an approval leaves that to the {@link ApprovalGuard}. */
@Service
public class RuleGuard implements CallGuard {
    private final Workers workers;

    @Inject
    public RuleGuard(Workers workers) {
        this.workers = workers;
    }

    @Override
    public CompletableFuture<ServerCall> before(ServerCall call) {
        return call.granted().hasRules()
                ? CompletableFuture.supplyAsync(() -> judge(call), call.executorAmong(workers))
                : completedFuture(call);
    }

    /** A request about a task has no arguments, so only the rules that read none can stop it. */
    static ServerCall judge(ServerCall call) {

        Judgement judgement =
                Judgement.of(call.granted(), call.task() == null ? Arguments.of(call.arguments()) : Arguments.UNKNOWN);
        call.call().record().matched(judgement.matches());
        if (judgement.use() instanceof UseDecision.Denied denied) {
            throw call.call().record().deny(denied.decision());
        }
        return call.withGranted((UseDecision.Granted) judgement.use());
    }
}
