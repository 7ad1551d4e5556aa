package dev.gatehouse.console;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.config.Item;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.Kind;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A policy as the five stages that a request passes. */
public final class PolicyPicture {
    /** The note stands in for names, or adds to them. */
    public record Stage(String title, String kind, List<String> names, String note) {
        public boolean links(String name) {
            return !Kind.withKey(kind).orElseThrow().builtIn().contains(name);
        }
    }

    private PolicyPicture() {}

    static List<Stage> of(Item item) {
        if (item.kind() != Kind.ACCESS_POLICY) {
            return List.of();
        }
        JsonNode policy = item.document();
        boolean secondHop = policy.has("via");
        String rules = Stream.of("allow", "deny", "approve")
                .filter(policy.path("tools")::has)
                .map(rule -> rule + " "
                        + Text.line(
                                String.join(
                                        ", ", Json.strings(policy.path("tools").path(rule))),
                                60))
                .collect(Collectors.joining("; "));
        return List.of(
                stage("Client", Kind.CLIENT_WORKLOAD, policy.path("clients"), ""),
                stage(
                        "Trust",
                        Kind.TRUST_PROVIDER,
                        policy.path("trustProviders"),
                        secondHop ? "whoever may use the gateway" : "no user"),
                stage("Conditions", Kind.ACCESS_CONDITION, policy.path("accessConditions"), "any time, anywhere"),
                stage("Credential", Kind.CREDENTIAL_PROVIDER, policy.path("credentialProvider"), "none"),
                new Stage(
                        secondHop ? "Server, via gateway" : "Server",
                        Kind.SERVER_WORKLOAD.key(),
                        Json.strings(policy.path("server")),
                        rules));
    }

    private static Stage stage(String title, Kind kind, JsonNode value, String ifNone) {
        List<String> names = Json.strings(value);
        String more = names.size() > 4 ? "and " + (names.size() - 3) + " more" : "";
        return new Stage(
                title, kind.key(), more.isEmpty() ? names : names.subList(0, 3), names.isEmpty() ? ifNone : more);
    }
}
