package dev.gatehouse.console.activity;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.admin.Question;
import dev.gatehouse.admin.Simulator;
import dev.gatehouse.audit.AuditSearch;
import dev.gatehouse.console.Console;
import dev.gatehouse.console.Field;
import dev.gatehouse.console.KindText;
import dev.gatehouse.console.Names;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.ConsentLimits;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.Spec;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Shows how policy answers a request: one typed in, or the one behind an audit event. */
@Named
@RequestScoped
public class SimulatorPage {
    private static final List<String> INPUTS = List.of(
            "workload",
            "clientId",
            "redirectUri",
            "grantType",
            "idp",
            "subject",
            "claims",
            "server",
            "via",
            "tool",
            "arguments",
            "consentServers",
            "consentReadOnly",
            "prompt",
            "resource",
            "scopes",
            "time",
            "address",
            "browserAddress",
            "dpop");

    @Inject
    Console console;

    @Inject
    Simulator simulator;

    @Inject
    AuditSearch search;

    @Inject
    PolicyEngine engine;

    @Inject
    Names names;

    private final Map<String, String> values = new HashMap<>();
    private @Nullable EventRow event;
    private Simulator.@Nullable Answer answer;

    /** Runs before the page is rendered. */
    public void load() {
        INPUTS.forEach(name ->
                values.put(name, Console.external().getRequestParameterMap().getOrDefault(name, "")));
        String id = console.parameter("event");
        console.attempt(() -> {
            if (!id.isEmpty()) {
                fill(simulator.questionOf(id));
                event = search.withId(id).map(json -> EventRow.of(json, names)).orElse(null);
            }
            // An event that is no request, such as a sign-in, only fills in what it knows.
            if (id.isEmpty()
                    ? value("server") != null
                    : value("clientId") != null
                            && engine.snapshot()
                                    .entry(Kind.SERVER_WORKLOAD, values.getOrDefault("server", ""))
                                    .isPresent()) {
                answer = simulator.explain(question());
            }
            return "";
        });
    }

    private Question question() {
        Question.Person user =
                value("idp") == null ? null : new Question.Person(value("idp"), value("subject"), jsonObject("claims"));
        String servers = value("consentServers");
        boolean byWorkload = value("workload") != null;
        return new Question(
                byWorkload ? null : value("clientId"),
                byWorkload ? null : value("redirectUri"),
                value("workload"),
                GrantType.named(values.getOrDefault("grantType", "")).orElse(null),
                user,
                value("server"),
                value("via"),
                value("tool"),
                value("prompt"),
                value("resource"),
                value("scopes") == null ? null : Text.words(value("scopes")),
                value("time"),
                value("address"),
                value("browserAddress"),
                value("dpop") != null,
                jsonObject("arguments"),
                new ConsentLimits(
                        servers == null ? null : Text.words(servers.replace(',', ' ')),
                        value("consentReadOnly") != null));
    }

    private @Nullable JsonNode jsonObject(String name) {
        String typed = value(name);
        try {
            return typed == null ? null : Json.parseObject(typed.getBytes(UTF_8));
        } catch (IllegalArgumentException e) {
            throw Refusal.invalidRequest("The " + name + " cannot be read: " + e.getMessage() + ".");
        }
    }

    private void fill(Question question) {
        Json.tree(question).forEachEntry((name, value) -> values.put(name, value.asText()));
        values.put("scopes", String.join(" ", requireNonNullElse(question.scopes(), List.of())));
        values.put("dpop", question.dpop() ? "true" : "");
        values.put("arguments", question.arguments() == null ? "" : Json.write(question.arguments()));
        ConsentLimits consent = ConsentLimits.orNone(question.consent());
        values.put("consentReadOnly", consent.readOnly() ? "true" : "");
        Optional.ofNullable(consent.servers())
                .ifPresent(servers ->
                        values.put("consentServers", servers.isEmpty() ? Field.NONE : String.join(" ", servers)));
        Question.Person user = question.user();
        if (user != null) {
            values.putAll(Map.of(
                    "idp",
                    requireNonNullElse(user.idp(), ""),
                    "subject",
                    requireNonNullElse(user.subject(), ""),
                    "claims",
                    user.claims() == null ? "" : Json.write(user.claims())));
        }
    }

    private @Nullable String value(String name) {
        return Console.orNull(values.get(name));
    }

    public List<String> names(String kind) {
        Kind wanted = KindText.of(kind).kind();
        return Stream.concat(
                        wanted == Kind.IDENTITY_PROVIDER ? Stream.of(IdentityProvider.LOCAL) : Stream.empty(),
                        engine.snapshot().all(wanted, Spec.class).stream().map(Spec::name))
                .toList();
    }

    public List<String> getGrantTypes() {
        return Arrays.stream(GrantType.values())
                .filter(type -> type != GrantType.REFRESH_TOKEN)
                .map(GrantType::toString)
                .toList();
    }

    public Map<String, String> getValues() {
        return values;
    }

    public @Nullable EventRow getEvent() {
        return event;
    }

    public Simulator.@Nullable Answer getAnswer() {
        return answer;
    }
}
