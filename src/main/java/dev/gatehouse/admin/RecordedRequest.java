package dev.gatehouse.admin;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.audit.Facts;
import dev.gatehouse.gateway.catalog.Pins;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.ConsentLimits;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.Evaluation;
import dev.gatehouse.policy.Judgement;
import dev.gatehouse.policy.Pinned;
import dev.gatehouse.policy.ServerAccess;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.UseDecision;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.AccessPolicy.Feature;
import dev.gatehouse.policy.model.Client;
import dev.gatehouse.policy.model.ContentFilter;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.Rule;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.rules.Arguments;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A request from the audit trail, with the tool, prompt or resource it was about. */
record RecordedRequest(
        AccessRequest request,
        @Nullable Feature feature,
        String item,
        boolean wasAllowed,
        Arguments arguments,
        ConsentLimits consent) {
    /**
     * What a configuration does with the request.
     *
     * @param words equal for two configurations exactly if they treat it alike
     * @param undecided the rules that were left out, because the event lacks the arguments that they read
     */
    record Treatment(String words, List<Rule> undecided, List<ContentFilter> filters) {
        static final Treatment DENIED = new Treatment(Replay.DENIED, List.of(), List.of());

        static Treatment allowed(List<String> terms, List<Rule> undecided, List<ContentFilter> filters) {
            return new Treatment(
                    Stream.concat(Stream.of(Replay.ALLOWED), terms.stream()).collect(Collectors.joining(", ")),
                    undecided,
                    filters);
        }
    }

    /** Empty for an event without facts, from before the server was known, or about a name that the server does not have. */
    static Optional<RecordedRequest> of(JsonNode event) {
        AccessRequest request = Facts.requestOf(event).orElse(null);
        if (request == null || request.server().isEmpty() || event.has("unlisted")) {
            return Optional.empty();
        }
        boolean wasAllowed = event.path("outcome").asText().equals("allowed");
        Arguments arguments = Arguments.recorded(event.get("arguments"));
        ConsentLimits consent =
                ConsentLimits.orNone(Json.MAPPER.convertValue(event.get("consent"), ConsentLimits.class));
        for (Feature feature : Feature.values()) {
            if (request.secondHop() && event.has(feature.toString())) {
                return Optional.of(new RecordedRequest(
                        request, feature, event.path(feature.toString()).asText(), wasAllowed, arguments, consent));
            }
        }
        return Optional.of(new RecordedRequest(request, null, "", wasAllowed, arguments, consent));
    }

    /** It is denied if either hop denies it, where there are two. */
    Treatment under(Snapshot snapshot, Pins.Forecast pins) {
        String clientId = request.caller().clientId();
        boolean clientIsDeleted =
                Client.isName(clientId) && snapshot.entry(Kind.CLIENT, clientId).isEmpty();
        if (clientIsDeleted || !(new Evaluation(snapshot, request).decide() instanceof Decision.Allowed server)) {
            return Treatment.DENIED;
        }
        if (!request.secondHop()) {
            boolean hasScopes = !server.server().name().equals(ServerWorkload.GATEWAY)
                    && !server.server().scopes().isEmpty();
            return Treatment.allowed(
                    hasScopes ? List.of("with the scopes " + server.scopes()) : List.of(), List.of(), List.of());
        }
        if (!consent.opens(request.server())
                || !(new Evaluation(snapshot, request.firstHopToGateway()).decide()
                        instanceof Decision.Allowed gateway)) {
            return Treatment.DENIED;
        }
        return feature == null
                ? Treatment.allowed(List.of(), List.of(), List.of())
                : ofUse(new ServerAccess(gateway, server, gateway.server().defaultScopes(), consent), feature, pins);
    }

    /** It starts from an ordinary token and steps up if it can, as a client would after the change. */
    private Treatment ofUse(ServerAccess access, Feature kind, Pins.Forecast pins) {
        Pinned pinned = pins.of(access.server(), kind, item);
        UseDecision use = access.decide(kind, item, pinned);
        List<String> terms = new ArrayList<>();
        if (use instanceof UseDecision.NeedsScopes stepUp && stepUp.obtainable()) {
            terms.add("after a step-up to " + stepUp.required());
            use = access.after(stepUp).decide(kind, item, pinned);
        }
        Judgement judgement = Judgement.of(use, arguments);
        if (!(judgement.use() instanceof UseDecision.Granted granted)) {
            return Treatment.DENIED;
        }
        if (granted.needsApproval()) {
            terms.add(granted.approvalInWords());
        }
        return Treatment.allowed(
                terms, judgement.undecided(), access.server().terms().filters());
    }

    /** True if this policy is among those that allow the tool, with or without a step-up. */
    boolean isToolAllowedBy(AccessPolicy policy, Snapshot snapshot) {
        return feature == Feature.TOOL
                && new Evaluation(snapshot, request).decide() instanceof Decision.Allowed server
                && server.on(Feature.TOOL, item) instanceof Decision.Allowed tool
                && tool.allowing().contains(policy);
    }
}
