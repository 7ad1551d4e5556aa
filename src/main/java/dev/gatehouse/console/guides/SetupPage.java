package dev.gatehouse.console.guides;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.admin.ConfigService;
import dev.gatehouse.admin.ServerDiagnosis;
import dev.gatehouse.admin.ServerProbe;
import dev.gatehouse.admin.SetupPlan;
import dev.gatehouse.admin.ToolInfo;
import dev.gatehouse.config.Scalars;
import dev.gatehouse.console.Console;
import dev.gatehouse.credentials.OauthDiscovery;
import dev.gatehouse.gateway.upstream.Upstreams;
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
    private static final String USER_OAUTH = "user-oauth";
    private static final String FIND_OUT = "find-out";
    /** Before the name of a tool, in the value of its box for asking. */
    private static final String ASK = "ask ";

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

    @Inject
    ServerDiagnosis diagnosis;

    @Inject
    OauthDiscovery oauth;

    @Inject
    Upstreams upstreams;

    private final List<String> notes = new ArrayList<>();
    private int step;
    private String url = "";
    private String openapi = "";
    private String auth = "";
    private String kind = "";
    private String name = "";
    private String sealedKey = "";
    private ServerProbe.Result found = ServerProbe.Result.NONE;

    /** Runs before the page is rendered. */
    public void act() {
        name = console.parameter("name").toLowerCase(Locale.ROOT);
        url = console.parameter("url");
        openapi = console.parameter("openapi");
        auth = requireNonNullElse(console.optional("auth"), FIND_OUT);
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
        found = probe.probe(console.admin(), server, sharedKey());
        notes.addAll(found.notes());
        if (found.needsCredential()) {
            chooseCredential(server);
        } else if (found.problem() != null) {
            throw new Refusal(422, "unreachable", "The test failed: " + found.problem() + ". " + nextStep(server));
        } else {
            kind = upstreams.kindOf(server);
            auth = auth.equals(FIND_OUT) ? "none" : auth;
        }
        step = 1;
    }

    /** A server that wants each user's own account refuses everyone else, which shows that it is there. Any other refusal ends the test. */
    private void chooseCredential(ServerWorkload server) {
        if (auth.equals(API_KEY)) {
            throw new Refusal(
                    422,
                    "unreachable",
                    "The server refused this key. Check the key, and which header the server wants it in.");
        }
        if (auth.equals("personal-api-key")) {
            return;
        }
        OauthDiscovery.Offer offer = oauth.offerOf(server);
        if (!offer.hasOauth() && !auth.equals(USER_OAUTH)) {
            auth = API_KEY;
            throw new Refusal(
                    422,
                    "unreachable",
                    "The server wants a credential, and offers no OAuth. Enter one API key for everyone, or let each user bring their own.");
        }
        auth = USER_OAUTH;
        Optional.ofNullable(offer.obstacle()).ifPresent(notes::add);
    }

    /** If another address answers, it goes into the form. */
    private String nextStep(ServerWorkload server) {
        ServerDiagnosis.Suggestion other =
                diagnosis.suggestionFor(console.admin(), server, found).orElse(null);
        if (other == null) {
            return ServerDiagnosis.adviceFor(found);
        }
        url = other.url();
        openapi = requireNonNullElse(other.openapi(), "");
        return (openapi.isEmpty() ? "An MCP server answers at " + url : "There is an OpenAPI document at " + openapi)
                + ", which is now in the form. Test again" + (auth.equals(API_KEY) ? ", with the key." : ".");
    }

    private @Nullable CredentialProvider sharedKey() {
        return auth.equals(API_KEY)
                ? new CredentialProvider.ApiKey(API_KEY, header(), keyValue(), Map.of(), null, null)
                : null;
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
            // This pins the tools that the admin has just seen, and gives the server's page something to show.
            engine.snapshot()
                    .enabled(Kind.SERVER_WORKLOAD, name, ServerWorkload.class)
                    .filter(server -> !isPersonal())
                    .ifPresent(server -> probe.probe(console.admin(), server, sharedKey()));
        } catch (Refusal refusal) {
            // Fetches the tools again, to show the same step.
            test();
            throw refusal;
        }
    }

    private SetupPlan plan(@Nullable List<String> tools, List<String> presets, List<ObjectNode> newUsers) {
        ObjectNode credential = null;
        if (auth.equals(API_KEY)) {
            credential =
                    Json.object().put("type", API_KEY).put("header", header()).put("value", keyValue());
        } else if (isPersonal()) {
            credential = auth.equals(USER_OAUTH)
                    ? Json.object().put("type", auth)
                    : Json.object().put("type", auth).put("header", header());
        }
        return new SetupPlan(
                name,
                url,
                Console.orNull(openapi),
                console.multiline("caCertificate"),
                credential,
                tools,
                picked("ask").stream()
                        .map(value -> value.replaceFirst("^" + ASK, ""))
                        .filter(tool -> tools == null || tools.contains(tool))
                        .toList(),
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

    private boolean isPersonal() {
        return auth.equals(USER_OAUTH) || auth.equals("personal-api-key");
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

    private List<String> picked(String name) {
        return console.all(name);
    }

    /** Until the second step has been posted, a box has its usual state. */
    public boolean isPicked(String name, String value, boolean usually) {
        return console.parameter("finish").isEmpty() ? usually : picked(name).contains(value);
    }

    public String snippet(Preset preset) {
        return preset.setup().replace("{url}", console.getBaseUrl() + "/mcp");
    }

    public List<String> getNotes() {
        return notes;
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

    /** What the test found out, in a sentence. */
    public String getFinding() {
        return switch (auth) {
            case USER_OAUTH -> "The server wants OAuth, so each user connects their own account.";
            case "personal-api-key" -> "Each user enters their own key.";
            default ->
                "This is " + kind
                        + (auth.equals(API_KEY)
                                ? ", and it takes the key."
                                : ", and it shows its tools without a credential.");
        };
    }

    public String askValueOf(ToolInfo tool) {
        return ASK + tool.name();
    }

    public String getUrl() {
        return url;
    }

    public String getOpenapi() {
        return openapi;
    }

    public String getAuth() {
        return auth;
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

    public List<ToolInfo> getTools() {
        return found.tools();
    }
}
