package dev.gatehouse.policy.reach;

import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.Judgement;
import dev.gatehouse.policy.Pinned;
import dev.gatehouse.policy.ServerAccess;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.UseDecision;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.rules.Arguments;
import java.util.Comparator;
import java.util.List;
import java.util.function.BiFunction;
import java.util.stream.Stream;

/** All the ways that someone has to one server: through the gateway, and with a token for the server itself. */
public final class ServerReach {
    /** One client's admission at one time and place. */
    record Way(ServerAccess access, List<String> caveats) {}

    private final Snapshot snapshot;
    private final String server;
    private final List<Way> ways;
    private final List<String> directPolicies;
    private final BiFunction<Decision.Allowed, String, Pinned> pins;

    ServerReach(
            Snapshot snapshot,
            String server,
            List<Way> ways,
            List<String> directPolicies,
            BiFunction<Decision.Allowed, String, Pinned> pins) {
        this.snapshot = snapshot;
        this.server = server;
        this.ways = ways;
        this.directPolicies = directPolicies;
        this.pins = pins;
    }

    public String server() {
        return server;
    }

    public boolean isOpen() {
        return isThroughGateway() || !directPolicies.isEmpty();
    }

    public boolean isThroughGateway() {
        return !ways.isEmpty();
    }

    /** The policies that give a token for the server itself. The gateway never sees such calls, so no rule on tools applies to them. */
    public List<String> directPolicies() {
        return directPolicies;
    }

    /** The policies that admit through the gateway. */
    public List<AccessPolicy> policies() {
        return ways.stream()
                .flatMap(way -> way.access().server().allowing().stream())
                .distinct()
                .toList();
    }

    /** False if any policy for the server, also another user's, has a credential that tells it who is calling. */
    public boolean looksTheSameForAll() {
        return snapshot.policiesFor(server).stream()
                .filter(AccessPolicy::isSecondHop)
                .flatMap(policy -> Stream.ofNullable(policy.credentialProvider()))
                .flatMap(name -> snapshot.entry(Kind.CREDENTIAL_PROVIDER, name).stream())
                .allMatch(entry -> ((CredentialProvider) entry.spec()).isTheSameForAll());
    }

    /** What must be true for the easiest way. */
    public List<String> caveats() {
        return ways.stream()
                .map(Way::caveats)
                .min(Comparator.comparingInt(List::size))
                .orElse(List.of());
    }

    /** The best that any way through the gateway gives. */
    public ToolReach of(String tool) {
        List<ToolReach> all = ways.stream()
                .map(way -> decide(way.access(), tool).with(way.caveats()))
                .toList();
        ToolReach best =
                all.stream().max(ToolReach.BY_ACCESS).orElse(new ToolReach(ToolReach.Effect.DENY, "", List.of()));
        if (best.effect() == ToolReach.Effect.DENY) {
            return new ToolReach(best.effect(), best.policy(), List.of());
        }
        boolean varies = best.caveats().isEmpty() && all.stream().anyMatch(other -> other.effect() != best.effect());
        return varies ? best.with(List.of("not from every client, or not always")) : best;
    }

    private ToolReach decide(ServerAccess access, String tool) {
        UseDecision use = access.decide(AccessPolicy.Feature.TOOL, tool, pins.apply(access.server(), tool));
        Judgement judgement = Judgement.of(use, Arguments.UNKNOWN);
        if (!(judgement.use() instanceof UseDecision.Granted granted)) {
            Decision.Denied denial = (Decision.Denied) judgement.use().decision();
            return new ToolReach(ToolReach.Effect.DENY, requireNonNullElse(denial.closestPolicy(), ""), List.of());
        }
        return new ToolReach(
                granted.needsApproval() ? ToolReach.Effect.ASK : ToolReach.Effect.ALLOW,
                granted.decision().policy().name(),
                judgement.undecided().stream()
                        .map(rule -> "subject to the rule " + rule.name())
                        .toList());
    }
}
