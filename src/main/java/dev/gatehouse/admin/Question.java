package dev.gatehouse.admin;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.ConsentLimits;
import dev.gatehouse.policy.Place;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.ServerWorkload;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A request to try against policy. The client is a client ID with an optional redirect URI, or else a Client Workload. With
 * via set to gateway, both hops are tried. The scopes are those of the gateway token; without them it is an ordinary one.
 * Without arguments, rules that read them are left out.
 */
public record Question(
        @Nullable String clientId,
        @Nullable String redirectUri,
        @Nullable String clientWorkload,
        @Nullable GrantType grantType,
        @Nullable Person user,
        @Nullable String server,
        @Nullable String via,
        @Nullable String tool,
        @Nullable String prompt,
        @Nullable String resource,
        @Nullable List<String> scopes,
        @Nullable String time,
        @Nullable String address,
        @Nullable String browserAddress,
        boolean dpop,
        @Nullable JsonNode arguments,
        @Nullable ConsentLimits consent) {

    /** As the scopes, it stands for all that the first hop grants. */
    static final List<String> ALL_SCOPES = List.of("*");

    public record Person(
            @Nullable String idp,
            @Nullable String subject,
            @Nullable JsonNode claims) {}

    /** As much of a request as an audit event holds. */
    public static Question of(JsonNode event) {
        JsonNode facts = event.path("facts");

        String server = Json.text(event, "server");
        boolean secondHop = facts.isObject()
                ? facts.path("secondHop").asBoolean()
                : event.path("type").asText().startsWith("mcp.") && !ServerWorkload.GATEWAY.equals(server);
        return new Question(
                Json.text(event, "client"),
                Json.text(facts, "redirectUri"),
                null,
                GrantType.named(facts.path("grantType").asText()).orElse(null),
                event.has("userId")
                        ? new Person(Json.text(event, "idp"), Json.text(event, "userId"), facts.get("claims"))
                        : null,
                server,
                secondHop ? ServerWorkload.GATEWAY : null,
                secondHop ? Json.text(event, "tool") : null,
                Json.text(event, "prompt"),
                Json.text(event, "resource"),
                secondHop ? scopesOf(event) : null,
                Json.text(event, "time"),
                addressOf(facts, Place.CLIENT).orElse(facts.isObject() ? null : Json.text(event, "address")),
                addressOf(facts, Place.BROWSER).orElse(null),
                // At authorization a proof is not due yet, and the event says so by claiming one.
                facts.path("dpop").asBoolean(),
                event.get("arguments"),
                Json.MAPPER.convertValue(event.get("consent"), ConsentLimits.class));
    }

    /** An event that was stored without the token's scopes still tells whether they were enough. */
    private static @Nullable List<String> scopesOf(JsonNode event) {
        if (event.has("scopes")) {
            return Json.strings(event.path("scopes"));
        }
        return event.path("explanation").path("name").asText().equals("requireScopes") ? null : ALL_SCOPES;
    }

    private static Optional<String> addressOf(JsonNode facts, String party) {
        return facts.path("places")
                .valueStream()
                .filter(place -> place.path("party").asText().equals(party))
                .map(place -> place.path("address").asText())
                .findFirst();
    }
}
