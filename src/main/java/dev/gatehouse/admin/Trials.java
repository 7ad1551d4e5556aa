package dev.gatehouse.admin;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import com.google.common.base.Joiner;
import dev.gatehouse.gateway.catalog.Pins;
import dev.gatehouse.gateway.filter.PatternFilters;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.detect.JsonMasker;
import dev.gatehouse.platform.detect.TooMuchToInspect;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.ConsentLimits;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.Judgement;
import dev.gatehouse.policy.Pinned;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.ServerAccess;
import dev.gatehouse.policy.UseDecision;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.ContentFilter;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.reach.AnyClient;
import dev.gatehouse.policy.rules.Arguments;
import jakarta.inject.Inject;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Tries rules or a filter that are not saved on a sample, with the gateway's own code. Nothing is sent or recorded. */
@Service
public class Trials {
    private static final int MAX_SAMPLE = 100_000;

    /** The verdict is allowed, denied, approval, masked or watched. */
    public record Result(String verdict, List<String> lines) {}

    private final PolicyEngine engine;
    private final Pins pins;
    private final Clock clock;

    @Inject
    public Trials(PolicyEngine engine, Pins pins, Clock clock) {
        this.engine = engine;
        this.pins = pins;
        this.clock = clock;
    }

    public Result ofRules(AccessPolicy policy, User user, String tool, JsonNode arguments) {
        ServerWorkload server = engine.snapshot()
                .enabled(Kind.SERVER_WORKLOAD, policy.server(), ServerWorkload.class)
                .orElseGet(() -> ServerWorkload.builtIn(policy.server(), "https://server.invalid", List.of()));
        Caller caller = new Caller(AnyClient.SELF_REGISTERED, null, GrantType.AUTHORIZATION_CODE, user);
        var admitted = Decision.Allowed.of(
                AccessRequest.firstHop(caller, server.name(), clock.instant()).secondHopTo(server.name()),
                server,
                List.of(policy),
                Map.of());
        Pinned hints = new Pinned(
                false,
                pins.forecast().of(admitted, AccessPolicy.Feature.TOOL, tool).annotations());
        Judgement judgement = Judgement.of(
                new ServerAccess(admitted, admitted, List.of(), ConsentLimits.NONE)
                        .decide(AccessPolicy.Feature.TOOL, tool, hints),
                Arguments.of(RawJson.of(arguments)));
        List<String> lines = new ArrayList<>();
        judgement
                .matches()
                .forEach(match -> lines.add(
                        "The rule " + match.rule() + " (" + match.then() + ") matches: " + match.reason() + "."));
        if (lines.isEmpty()) {
            lines.add("No rule matches.");
        }
        if (judgement.use() instanceof UseDecision.Granted granted) {
            return new Result(granted.needsApproval() ? "approval" : "allowed", lines);
        }
        lines.add("The agent is told: " + ((Decision.Denied) judgement.use().decision()).summary());
        return new Result("denied", lines);
    }

    public static Result ofFilter(ContentFilter.Patterns filter, String sample) {
        if (sample.length() > MAX_SAMPLE) {
            throw Refusal.invalidRequest("A sample may have at most " + MAX_SAMPLE + " characters.");
        }
        JsonMasker.Result found;
        try {
            found = PatternFilters.maskerOf(filter).mask(TextNode.valueOf(sample));
        } catch (TooMuchToInspect limit) {
            return new Result("denied", List.of("It cannot be inspected, because " + limit.getMessage() + "."));
        }
        if (found.counts().isEmpty()) {
            return new Result("allowed", List.of("Nothing is found."));
        }
        String verdict = switch (filter.action()) {
            case MASK -> "masked";
            case BLOCK -> "denied";
            case WATCH -> "watched";
        };
        return new Result(
                verdict,
                List.of(
                        found.masked().asText(),
                        "Found: " + Joiner.on(", ").withKeyValueSeparator(" × ").join(found.counts())));
    }
}
