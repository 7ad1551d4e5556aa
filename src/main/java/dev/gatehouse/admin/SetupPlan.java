package dev.gatehouse.admin;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.config.Problems;
import dev.gatehouse.config.Spelling;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.ClientWorkload;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.Preset;
import dev.gatehouse.policy.model.ServerWorkload;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What the guided set-up was told, and the entries that follow from it. Null tools means all, now and later. The credential
 * and the new Trust Provider are entries without a name.
 */
public record SetupPlan(
        String name,
        String url,
        @Nullable String openapi,
        @Nullable String caCertificate,
        @Nullable ObjectNode credential,
        @Nullable List<String> tools,
        List<String> toolsThatAsk,
        List<String> presets,
        List<String> trustProviders,
        List<ObjectNode> newTrustProviders) {
    private static final String TOKEN = "gateway-token";

    public ConfigService.Edit toEdit(Snapshot existing) {
        ObjectNode config = Json.object();
        ObjectNode server = add(config, Kind.SERVER_WORKLOAD, name).put("url", url);
        if (openapi != null) {
            server.put("openapi", openapi);
        }
        if (caCertificate != null) {
            server.put("caCertificate", caCertificate);
        }
        List<String> clients = presets.stream()
                .map(preset -> workloadFor(Preset.named(preset), existing, config))
                .toList();
        List<String> users = new ArrayList<>(trustProviders);
        for (ObjectNode trust : newTrustProviders) {
            requireLiteral(trust.path("subject").asText());
            String trustName =
                    freeName(existing, Kind.TRUST_PROVIDER, name + (trust.has("subject") ? "-owner" : "-users"));
            add(config, Kind.TRUST_PROVIDER, trustName).setAll(trust);
            users.add(trustName);
        }
        String token = TOKEN;
        if (existing.enabled(Kind.CREDENTIAL_PROVIDER, TOKEN, CredentialProvider.AccessToken.class)
                .isEmpty()) {
            token = freeName(existing, Kind.CREDENTIAL_PROVIDER, TOKEN);
            add(config, Kind.CREDENTIAL_PROVIDER, token)
                    .put("type", "access-token")
                    .put("lifetime", "10m")
                    .put("refreshLifetime", "12h");
        }
        policy(config, freeName(existing, Kind.ACCESS_POLICY, name + "-sign-in"), clients, users)
                .put("server", ServerWorkload.GATEWAY)
                .put("credentialProvider", token);
        ObjectNode secondHop = policy(config, freeName(existing, Kind.ACCESS_POLICY, name + "-tools"), clients, users)
                .put("via", ServerWorkload.GATEWAY)
                .put("server", name);
        if (tools != null) {
            tools.forEach(SetupPlan::requireLiteral);
            secondHop.putObject("tools").set("allow", Json.tree(tools));
        }
        if (!toolsThatAsk.isEmpty()) {
            toolsThatAsk.forEach(SetupPlan::requireLiteral);
            secondHop.withObjectProperty("tools").set("approve", Json.tree(toolsThatAsk));
        }
        if (credential != null) {
            String credentialName = freeName(existing, Kind.CREDENTIAL_PROVIDER, name + "-credential");
            add(config, Kind.CREDENTIAL_PROVIDER, credentialName).setAll(credential);
            secondHop.put("credentialProvider", credentialName);
        }
        Problems problems = new Problems();
        return ConfigService.creating(new Spelling(problems).items(config, false), problems);
    }

    /**
     * Refuses a name with a star. The server chose its tools' names, and a policy would read a star in one as a
     * pattern.
     */
    static void requireLiteral(String name) {
        if (name.contains("*")) {
            throw Refusal.invalidRequest(
                    Text.quote(name) + " cannot be chosen here, because a policy would read its * as a pattern.");
        }
    }

    /** Returns the name of a Client Workload for exactly this preset, and adds one if none exists. */
    private static String workloadFor(Preset preset, Snapshot existing, ObjectNode config) {
        return existing.enabled(Kind.CLIENT_WORKLOAD, ClientWorkload.class).stream()
                .filter(workload -> workload.preset().equals(List.of(preset))
                        && workload.enforceSso()
                        && workload.allows(GrantType.AUTHORIZATION_CODE)
                        && workload.redirectUris().isEmpty()
                        && workload.clientIds().isEmpty())
                .map(ClientWorkload::name)
                .findFirst()
                .orElseGet(
                        () -> add(config, Kind.CLIENT_WORKLOAD, freeName(existing, Kind.CLIENT_WORKLOAD, preset.name()))
                                .put("preset", preset.name())
                                .<ObjectNode>set("grantTypes", Json.tree(ClientWorkload.BROWSER_GRANTS))
                                .path("name")
                                .asText());
    }

    private static ObjectNode policy(ObjectNode config, String name, List<String> clients, List<String> users) {
        return add(config, Kind.ACCESS_POLICY, name)
                .<ObjectNode>set("clients", Json.tree(clients))
                .set("trustProviders", Json.tree(users));
    }

    private static ObjectNode add(ObjectNode config, Kind kind, String name) {
        return config.withArrayProperty(kind.key()).addObject().put("name", name);
    }

    private static String freeName(Snapshot existing, Kind kind, String wanted) {
        return Stream.iterate(1, n -> n + 1)
                .map(n -> n == 1 ? wanted : wanted + "-" + n)
                .filter(name -> existing.entry(kind, name).isEmpty())
                .findFirst()
                .orElseThrow();
    }
}
