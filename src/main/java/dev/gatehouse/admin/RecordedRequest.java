package dev.gatehouse.admin;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.audit.Facts;
import dev.gatehouse.gateway.catalog.Pins;
import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.Evaluation;
import dev.gatehouse.policy.ServerAccess;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.UseDecision;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.AccessPolicy.Feature;
import dev.gatehouse.policy.model.Client;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A request from the audit trail, with the tool, prompt or resource it was about. */
record RecordedRequest(AccessRequest request, @Nullable Feature feature, String item, boolean wasAllowed) {

    /** Empty for an event without facts, from before the server was known, or about a name that the server does not have. */
    static Optional<RecordedRequest> of(JsonNode event) {
        AccessRequest request = Facts.requestOf(event).orElse(null);
        if (request == null || request.server().isEmpty() || event.has("unlisted")) {
            return Optional.empty();
        }
        boolean wasAllowed = event.path("outcome").asText().equals("allowed");
        for (Feature feature : Feature.values()) {
            if (request.secondHop() && event.has(feature.toString())) {
                return Optional.of(new RecordedRequest(
                        request, feature, event.path(feature.toString()).asText(), wasAllowed));
            }
        }
        return Optional.of(new RecordedRequest(request, null, "", wasAllowed));
    }

    /** In words, such that two configurations treat the request alike exactly if the words are the same. */
    String accessUnder(Snapshot snapshot, Pins.Forecast pins) {
        return termsUnder(snapshot, pins)
                .map(terms ->
                        Stream.concat(Stream.of(Replay.ALLOWED), terms.stream()).collect(Collectors.joining(", ")))
                .orElse(Replay.DENIED);
    }

    /** What the request takes, such as an approval. Empty if this configuration denies it, on either hop where there are two. */
    private Optional<List<String>> termsUnder(Snapshot snapshot, Pins.Forecast pins) {
        String clientId = request.caller().clientId();
        boolean clientIsDeleted =
                Client.isName(clientId) && snapshot.entry(Kind.CLIENT, clientId).isEmpty();
        if (clientIsDeleted || !(new Evaluation(snapshot, request).decide() instanceof Decision.Allowed server)) {
            return Optional.empty();
        }
        if (!request.secondHop()) {
            boolean hasScopes = !server.server().name().equals(ServerWorkload.GATEWAY)
                    && !server.server().scopes().isEmpty();
            return Optional.of(hasScopes ? List.of("with the scopes " + server.scopes()) : List.of());
        }
        if (!(new Evaluation(snapshot, request.firstHopToGateway()).decide() instanceof Decision.Allowed gateway)) {
            return Optional.empty();
        }
        return feature == null
                ? Optional.of(List.of())
                : termsOfUse(new ServerAccess(gateway, server, gateway.server().defaultScopes()), feature, pins);
    }

    /** It starts from an ordinary token and steps up if it can, as a client would after the change. */
    private Optional<List<String>> termsOfUse(ServerAccess access, Feature kind, Pins.Forecast pins) {
        ServerAccess.Review review = pins.reviewOf(access.server(), kind, item);
        UseDecision use = access.decide(kind, item, review);
        List<String> terms = new ArrayList<>();
        if (use instanceof UseDecision.NeedsScopes stepUp && stepUp.obtainable()) {
            terms.add("after a step-up to " + stepUp.required());
            use = access.after(stepUp).decide(kind, item, review);
        }
        if (!(use instanceof UseDecision.Granted granted)) {
            return Optional.empty();
        }
        if (granted.needsApproval()) {
            terms.add(granted.approvalInWords());
        }
        return Optional.of(terms);
    }

    /** True if this policy is among those that allow the tool, with or without a step-up. */
    boolean isToolAllowedBy(AccessPolicy policy, Snapshot snapshot) {
        return feature == Feature.TOOL
                && new Evaluation(snapshot, request).decide() instanceof Decision.Allowed server
                && server.on(Feature.TOOL, item) instanceof Decision.Allowed tool
                && tool.allowing().contains(policy);
    }
}
