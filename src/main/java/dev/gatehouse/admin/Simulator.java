package dev.gatehouse.admin;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.audit.AuditSearch;
import dev.gatehouse.gateway.catalog.Pins;
import dev.gatehouse.gateway.filter.FilterForecast;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.Check;
import dev.gatehouse.policy.ConsentLimits;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.Evaluation;
import dev.gatehouse.policy.Judgement;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.ServerAccess;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.UseDecision;
import dev.gatehouse.policy.Verdict;
import dev.gatehouse.policy.model.AccessPolicy.Feature;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.Rule;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.rules.Arguments;
import jakarta.inject.Inject;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Puts a made-up or recorded request to the engine, and shows how each part of each policy fared. */
@Service
public class Simulator {
    public record PolicyResult(String policy, boolean allows, List<Check> checks) {}

    /** The policy is the one that allowed, or that came closest. */
    public record Hop(
            String server,
            boolean allowed,
            @Nullable String policy,
            @Nullable Check failure,
            List<String> scopes,
            List<PolicyResult> policies) {}

    /**
     * A call that needs approval is allowed, but does not run until a person confirms it.
     *
     * @param rules those that matched
     * @param undecidedRules those that were left out, because they read arguments that the question does not have
     */
    public record Answer(
            boolean allowed,
            boolean needsApproval,
            String reason,
            List<Hop> hops,
            List<Judgement.Match> rules,
            List<String> undecidedRules) {}

    private record Item(Feature feature, String name) {}

    private final PolicyEngine engine;
    private final SimulatedRequests requests;
    private final Pins pins;
    private final AuditSearch search;

    @Inject
    public Simulator(PolicyEngine engine, SimulatedRequests requests, Pins pins, AuditSearch search) {
        this.engine = engine;
        this.requests = requests;
        this.pins = pins;
        this.search = search;
    }

    /** A response's facts are in the event of its request. */
    public Question questionOf(String eventId) {
        ObjectNode event = search.withId(eventId)
                .orElseThrow(() -> Refusal.notFound(
                        "There is no event " + Text.quote(eventId) + ". It may have passed its retention time."));
        return Question.of(Optional.ofNullable(Json.text(event, "request"))
                .flatMap(search::withId)
                .orElse(event));
    }

    public Answer explain(Question question) {
        Snapshot snapshot = engine.snapshot();
        String server = serverOf(snapshot, question);
        Item item = itemOf(question);
        AccessRequest direct = requests.firstHop(snapshot, question, server);
        if ((question.via() == null && item == null)
                || Kind.SERVER_WORKLOAD.builtIn().contains(server)) {
            Evaluation only = new Evaluation(snapshot, direct);
            return answerOf(List.of(hopOf(only, only.decide(), null)), null);
        }
        Evaluation first = new Evaluation(snapshot, direct.firstHopToGateway());
        Evaluation second = new Evaluation(snapshot, direct.secondHopTo(server));
        Decision toGateway = first.decide();
        Decision toServer = ConsentLimits.orNone(question.consent()).applyTo(second.decide());
        Judgement use = null;
        if (item != null && toServer instanceof Decision.Allowed allowed) {
            // If the first hop fails there is no token, and so only the rules can be shown.
            use = toGateway instanceof Decision.Allowed gateway ? decide(gateway, allowed, item, question) : null;
            toServer = use == null
                    ? allowed.on(item.feature(), item.name())
                    : use.use().decision();
        }
        return answerOf(List.of(hopOf(first, toGateway, null), hopOf(second, toServer, item)), use);
    }

    /** The gateway's own decision, with what this node knows of the server's pins. */
    private Judgement decide(Decision.Allowed gateway, Decision.Allowed server, Item item, Question question) {
        List<String> given =
                requireNonNullElse(question.scopes(), gateway.server().defaultScopes());
        List<String> scopes = given.equals(Question.ALL_SCOPES) ? gateway.scopes() : given;
        ServerAccess access = new ServerAccess(gateway, server, scopes, ConsentLimits.orNone(question.consent()));
        UseDecision use =
                access.decide(item.feature(), item.name(), pins.forecast().of(server, item.feature(), item.name()));
        JsonNode arguments = question.arguments();
        if (arguments == null || arguments.isNull()) {
            return Judgement.of(use, Arguments.UNKNOWN);
        }
        // As bytes, they meet the same limits as in a real call.
        JsonNode sent = RawJson.of(arguments);
        return afterFilters(Judgement.of(use, Arguments.recorded(sent)), access, sent);
    }

    /** As in the gateway, a filter may block the arguments, and the rules judge them again if it has masked something. */
    private static Judgement afterFilters(Judgement first, ServerAccess access, JsonNode arguments) {
        if (!(first.use() instanceof UseDecision.Granted)) {
            return first;
        }
        FilterForecast filtered = FilterForecast.of(access, arguments);
        if (filtered.denial() != null) {
            return new Judgement(new UseDecision.Denied(filtered.denial()), first.matches(), first.undecided());
        }
        if (JsonOutline.isSame(arguments, filtered.arguments())) {
            return first;
        }
        Judgement second = Judgement.of(first.use(), Arguments.of(filtered.arguments()));
        return new Judgement(
                second.use(),
                Stream.concat(first.matches().stream(), second.matches().stream())
                        .distinct()
                        .toList(),
                first.undecided());
    }

    private static Answer answerOf(List<Hop> hops, @Nullable Judgement judgement) {
        List<Judgement.Match> rules = judgement == null ? List.of() : judgement.matches();
        List<String> undecided = judgement == null
                ? List.of()
                : judgement.undecided().stream().map(Rule::name).toList();
        for (Hop hop : hops) {
            if (hop.failure() != null) {
                return new Answer(false, false, requireNonNull(hop.failure().summary()), hops, rules, undecided);
            }
        }
        String reason = "Allowed by " + hops.stream().map(Hop::policy).collect(Collectors.joining(" and "));
        String end = undecided.isEmpty()
                ? "."
                : ", unless the arguments match the rule " + String.join(" or ", undecided) + ".";
        return judgement != null && judgement.use() instanceof UseDecision.Granted granted && granted.needsApproval()
                ? new Answer(true, true, reason + ", " + granted.approvalInWords() + end, hops, rules, undecided)
                : new Answer(true, false, reason + end, hops, rules, undecided);
    }

    private static Hop hopOf(Evaluation evaluation, Decision decision, @Nullable Item item) {
        List<PolicyResult> policies = evaluation.verdicts().stream()
                .map(verdict -> resultOf(verdict, decision, item))
                .toList();
        String server = decision.request().server();
        if (decision instanceof Decision.Allowed allowed) {
            return new Hop(server, true, allowed.policy().name(), null, allowed.scopes(), policies);
        }
        Decision.Denied denied = (Decision.Denied) decision;
        return new Hop(server, false, denied.closestPolicy(), denied.failure(), List.of(), policies);
    }

    /** One policy's checks. The policy that a call was denied under also shows that denial, such as by pinning. */
    private static PolicyResult resultOf(Verdict verdict, Decision decision, @Nullable Item item) {
        List<Check> checks = new ArrayList<>(verdict.checks());
        if (item != null) {
            checks.add(verdict.ruleOn(item.feature(), item.name()));
        }
        if (decision instanceof Decision.Denied denied
                && verdict.policy().name().equals(denied.closestPolicy())
                && checks.stream().allMatch(Check::isPassed)) {
            checks.add(denied.failure());
        }
        return new PolicyResult(verdict.policy().name(), checks.stream().allMatch(Check::isPassed), checks);
    }

    private static String serverOf(Snapshot snapshot, Question question) {
        String given = requireNonNullElse(question.server(), "");
        if (snapshot.entry(Kind.SERVER_WORKLOAD, given).isPresent()) {
            return given;
        }
        return WebUrl.tryParse(given)
                .flatMap(snapshot.resources()::resolve)
                .map(Audience::server)
                .orElseThrow(() -> Refusal.invalidRequest("server must be the name or URL of a Server Workload."));
    }

    private static @Nullable Item itemOf(Question question) {
        List<Item> items = new ArrayList<>();
        Optional.ofNullable(question.tool()).ifPresent(name -> items.add(new Item(Feature.TOOL, name)));
        Optional.ofNullable(question.prompt()).ifPresent(name -> items.add(new Item(Feature.PROMPT, name)));
        Optional.ofNullable(question.resource()).ifPresent(name -> items.add(new Item(Feature.RESOURCE, name)));
        if (items.size() > 1 || (question.via() != null && !question.via().equals(ServerWorkload.GATEWAY))) {
            throw Refusal.invalidRequest("Give at most one of tool, prompt and resource; via can only be gateway.");
        }
        JsonNode arguments = question.arguments();
        if (arguments != null && !arguments.isNull() && (!arguments.isObject() || question.tool() == null)) {
            throw Refusal.invalidRequest("arguments must be a JSON object, and needs a tool.");
        }
        return items.isEmpty() ? null : items.get(0);
    }
}
