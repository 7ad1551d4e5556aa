package dev.gatehouse.console;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.admin.ConfigService;
import dev.gatehouse.admin.ServerProbe;
import dev.gatehouse.admin.SetupPlan;
import dev.gatehouse.config.Scalars;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.crypto.Vault;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.Preset;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.Spec;
import dev.gatehouse.policy.model.TrustProvider;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The guided set-up. The form itself carries the state from step to step; an API key travels in it sealed. */
@Named
@RequestScoped
public class SetupPage {
    private static final String API_KEY = "api-key";

    @Inject
    Console console;

    @Inject
    ConfigService config;

    @Inject
    ServerProbe probe;

    @Inject
    PolicyEngine engine;

    @Inject
    Vault vault;

    private int step;
    private String name = "";
    private String sealedKey = "";
    private ServerProbe.Result found = new ServerProbe.Result(List.of(), List.of(), null, false);

    /** Runs before the page is rendered. */
    public void act() {
        name = console.parameter("name").toLowerCase(Locale.ROOT);
        String typedKey = Text.trim(Console.external().getRequestParameterMap().getOrDefault("key", ""));
        sealedKey = typedKey.isEmpty()
                ? Console.external().getRequestParameterMap().getOrDefault("sealedKey", "")
                : vault.seal(keyLabel(), typedKey);
        console.onButton("test", unused -> test(), "");
        console.onButton("finish", unused -> finish(), "");
    }

    private void test() {
        console.admin().writer();
        name = name.isEmpty() ? suggestedName() : name;
        // Checked exactly as it would be saved, before anything is sent there.
        Snapshot planned = config.plan(plan(null, List.of(Preset.all().get(0).name()), List.of())
                        .toEdit(engine.snapshot()))
                .snapshot();
        ServerWorkload server = planned.enabled(Kind.SERVER_WORKLOAD, name, ServerWorkload.class)
                .orElseThrow();
        found = probe.probe(
                console.admin(),
                server,
                auth().equals(API_KEY)
                        ? new CredentialProvider.ApiKey(API_KEY, header(), keyValue(), Map.of(), null, null)
                        : null);
        // A server that wants each user's own account refuses everyone else, which shows that it is there.
        if (found.problem() != null && !(found.needsCredential() && isPersonal())) {
            throw new Refusal(
                    422,
                    "unreachable",
                    found.needsCredential()
                            ? "The server wants a credential, or refused this one. Choose how Gatehouse signs in to it."
                            : "The test failed: " + found.problem() + ".");
        }
        step = 1;
    }

    private void finish() {
        List<ObjectNode> newUsers = new ArrayList<>();
        if (isPicked("me", "true", true)) {
            newUsers.add(Json.object()
                    .put("identityProvider", console.user().idp())
                    .put("subject", console.user().subject()));
        }
        if (console.optional("idp") != null) {
            ObjectNode trust = Json.object().put("identityProvider", console.parameter("idp"));
            Optional.ofNullable(console.optional("group"))
                    .ifPresent(group -> trust.putObject("match").put("groups", group));
            newUsers.add(trust);
        }
        try {
            if (picked("preset").isEmpty()
                    || (newUsers.isEmpty() && picked("trust").isEmpty())
                    || !Scalars.choices(Preset.class).containsAll(picked("preset"))) {
                throw Refusal.invalidRequest("Choose at least one client, and say who may use the server.");
            }
            if (console.optional("group") != null && console.optional("idp") == null) {
                throw Refusal.invalidRequest("Choose the provider that the group belongs to.");
            }
            config.apply(
                    console.admin(),
                    plan(isPicked("allTools", "true", false) ? null : picked("tool"), picked("preset"), newUsers)
                            .toEdit(engine.snapshot()));
            step = 2;
        } catch (Refusal refusal) {
            // Fetches the tools again, to show the same step.
            test();
            throw refusal;
        }
    }

    private SetupPlan plan(@Nullable List<String> tools, List<String> presets, List<ObjectNode> newUsers) {
        ObjectNode credential = null;
        if (auth().equals(API_KEY)) {
            credential =
                    Json.object().put("type", API_KEY).put("header", header()).put("value", keyValue());
        } else if (isPersonal()) {
            credential = auth().equals("user-oauth")
                    ? Json.object().put("type", auth())
                    : Json.object().put("type", auth()).put("header", header());
        }
        return new SetupPlan(
                name,
                console.parameter("url"),
                console.optional("openapi"),
                credential,
                tools,
                presets,
                picked("trust"),
                newUsers);
    }

    private String suggestedName() {
        String label = WebUrl.tryParse(console.parameter("url"))
                .map(url -> url.host().replaceFirst("^(mcp|www|api)\\.", "").replaceFirst("\\..*", ""))
                .orElse("");
        return label.matches("[a-z][a-z0-9-]{0,30}") && !label.equals("localhost") ? label : "server";
    }

    private String auth() {
        return console.parameter("auth");
    }

    private boolean isPersonal() {
        return auth().equals("user-oauth") || auth().equals("personal-api-key");
    }

    private String header() {
        return requireNonNullElse(console.optional("header"), "Authorization");
    }

    /**
     * The header value for the API key. A bare token for the Authorization header gets "Bearer" in front, as that is
     * what people mean.
     */
    private String keyValue() {
        String key = vault.tryOpen(keyLabel(), sealedKey)
                .orElseThrow(() -> Refusal.invalidRequest(
                        "Enter the API key. It is kept only for the URL that it was typed for."));
        return header().equalsIgnoreCase("Authorization") && !key.contains(" ") ? "Bearer " + key : key;
    }

    private String keyLabel() {
        return "setup " + console.user().key() + " " + console.parameter("url");
    }

    private static List<String> picked(String name) {
        return List.of(Console.external().getRequestParameterValuesMap().getOrDefault(name, new String[0]));
    }

    /** Until the second step has been posted, a box has its usual state. */
    public boolean isPicked(String name, String value, boolean usually) {
        return console.parameter("finish").isEmpty() ? usually : picked(name).contains(value);
    }

    public String snippet(Preset preset) {
        return preset.setup().replace("{url}", console.getBaseUrl() + "/mcp");
    }

    public List<String> getNotes() {
        return found.notes();
    }

    public List<Preset> getPresets() {
        return Preset.all();
    }

    public List<String> getTrustProviders() {
        return engine.snapshot().enabled(Kind.TRUST_PROVIDER, TrustProvider.class).stream()
                .map(Spec::name)
                .limit(100)
                .toList();
    }

    public List<String> getIdentityProviders() {
        return Stream.concat(
                        Stream.of(IdentityProvider.LOCAL),
                        engine.snapshot().enabled(Kind.IDENTITY_PROVIDER, IdentityProvider.Interactive.class).stream()
                                .map(Spec::name))
                .toList();
    }

    public int getStep() {
        return step;
    }

    public String getName() {
        return name;
    }

    public String getSealedKey() {
        return sealedKey;
    }

    public List<ServerProbe.Tool> getTools() {
        return found.tools();
    }
}
