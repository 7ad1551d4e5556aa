package dev.gatehouse.admin;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.Place;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.ServerWorkload;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A request to try against policy. The client is a client ID with an optional redirect URI, or else a Client Workload. With
 * via set to gateway, both hops are tried.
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
        @Nullable String time,
        @Nullable String address,
        @Nullable String browserAddress,
        boolean dpop) {

    public record Person(
            @Nullable String idp,
            @Nullable String subject,
            @Nullable JsonNode claims) {}

    /** As much of a request as an audit event holds. */
    public static Question of(JsonNode event) {
        JsonNode facts = event.path("facts");
        Function<String, Optional<String>> addressOf = party -> facts.path("places")
                .valueStream()
                .filter(place -> place.path("party").asText().equals(party))
                .map(place -> place.path("address").asText())
                .findFirst();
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
                Json.text(event, "time"),
                addressOf.apply(Place.CLIENT).orElse(facts.isObject() ? null : Json.text(event, "address")),
                addressOf.apply(Place.BROWSER).orElse(null),
                // At authorization a proof is not due yet, and the event says so by claiming one.
                facts.path("dpop").asBoolean());
    }
}
