package dev.gatehouse.audit;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Place;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.GrantType;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What an event keeps of a request, beside its user, client and server, so that the decision can be made again. */
public record Facts(
        GrantType grantType,
        @Nullable String redirectUri,
        boolean secondHop,
        List<Place> places,
        boolean dpop,
        @Nullable JsonNode claims) {
    static Facts of(AccessRequest request) {
        Caller caller = request.caller();
        User user = caller.user();
        return new Facts(
                caller.grantType(),
                caller.redirectUri(),
                request.secondHop(),
                request.places(),
                request.dpop(),
                user == null ? null : user.claims());
    }

    /** The request that a stored event records, if it records one. */
    public static Optional<AccessRequest> requestOf(JsonNode event) {
        if (!event.has("facts")) {
            return Optional.empty();
        }
        Facts facts = Json.MAPPER.convertValue(event.get("facts"), Facts.class);
        Instant time = Instant.parse(event.path("time").asText());
        User user = facts.claims == null
                ? null
                : new User(
                                event.path("idp").asText(),
                                event.path("userId").asText(),
                                facts.claims,
                                time,
                                null,
                                null,
                                0,
                                null)
                        .asIfJustSignedIn();
        Caller caller = new Caller(event.path("client").asText(), facts.redirectUri, facts.grantType, user);
        return Optional.of(new AccessRequest(
                caller, event.path("server").asText(), facts.secondHop, time, facts.places, facts.dpop));
    }
}
