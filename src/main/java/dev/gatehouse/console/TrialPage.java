package dev.gatehouse.console;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.admin.Trials;
import dev.gatehouse.config.Item;
import dev.gatehouse.config.Problems;
import dev.gatehouse.config.Spelling;
import dev.gatehouse.config.Validation;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.ContentFilter;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.Spec;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

/** Answers the script in a form, which posts the rules or the filter as they are typed, each field under its key, with a sample. */
@Named
@RequestScoped
public class TrialPage {
    @Inject
    Console console;

    @Inject
    Trials trials;

    private Trials.Result result = new Trials.Result("", List.of("Rules and filters are tried from their forms."));

    /** Runs before the page is rendered. A mistake is an answer like any other, since half-typed text is the rule here. */
    public void load() {
        console.onButton("trial", kind -> {
            try {
                result = kind.equals(Kind.ACCESS_POLICY.key()) ? tryRules() : tryFilter();
            } catch (Refusal mistake) {
                result = new Trials.Result("mistake", List.of(mistake.reason()));
            }
            return "";
        });
    }

    public Trials.Result getResult() {
        return result;
    }

    private Trials.Result tryRules() {
        ObjectNode policy = Json.object().put("via", ServerWorkload.GATEWAY).put("clients", AccessPolicy.ANY_CLIENT);
        boolean namesServer = !console.parameter("server").isEmpty()
                && !Kind.SERVER_WORKLOAD.builtIn().contains(console.parameter("server"));
        policy.put("server", namesServer ? console.parameter("server") : "any");
        User user = console.user();
        return trials.ofRules(
                (AccessPolicy) typed(Kind.ACCESS_POLICY, policy, List.of("tools/rules")),
                console.multiline("claims") == null ? user : user.withClaims(jsonObject("claims")),
                console.parameter("tool"),
                jsonObject("arguments"));
    }

    private Trials.Result tryFilter() {
        Spec filter = typed(
                Kind.CONTENT_FILTER, Json.object().put("type", "patterns"), List.of("detect", "patterns", "action"));
        return Trials.ofFilter((ContentFilter.Patterns) filter, requireNonNullElse(console.multiline("sample"), ""));
    }

    /** Reads the posted fields exactly as a save would. */
    private Spec typed(Kind kind, ObjectNode start, List<String> keys) {
        EntryForm form = new EntryForm(new Item(kind, start, false, 0), other -> List.of());
        for (Field field : form.getFields()) {
            if (keys.contains(field.getKey())) {
                List<String> values = console.all(field.getKey());
                field.setText(values.isEmpty() ? "" : values.get(0));
                field.setPicked(values.toArray(String[]::new));
            }
        }
        Problems problems = new Problems();
        Optional<Spec> spec = form.toDocument("trial", "", true)
                .flatMap(document -> new Spelling(problems).item(kind, document, 1, false))
                .flatMap(item -> Validation.specOf(item, problems));
        problems.list().forEach(form::show);
        return spec.orElseThrow(() -> Refusal.invalidRequest(form.getFields().stream()
                .filter(field -> !field.getError().isEmpty())
                .map(field -> field.getLabel() + ": " + field.getError())
                .collect(Collectors.joining(" "))));
    }

    private ObjectNode jsonObject(String name) {
        try {
            return Json.parseObject(
                    requireNonNullElse(console.multiline(name), "{}").getBytes(UTF_8));
        } catch (IllegalArgumentException e) {
            throw Refusal.invalidRequest("The sample's " + name + " cannot be read: " + e.getMessage() + ".");
        }
    }
}
