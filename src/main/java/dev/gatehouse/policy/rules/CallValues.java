package dev.gatehouse.policy.rules;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.platform.json.Json;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The variables of one tool call, for all its rules. Each part is read when a rule first needs it. It belongs to one thread. */
public final class CallValues {
    static final String ARGS = "args";
    static final String TOOL_NAME = "tool.name";
    static final String ANNOTATIONS = "tool.annotations";
    static final String SUBJECT = "user.subject";
    static final String CLAIMS = "user.claims";

    private final Map<String, Object> converted = new HashMap<>();
    private final Arguments arguments;
    private final String tool;
    private final @Nullable JsonNode annotations;
    private final @Nullable String subject;
    private final JsonNode claims;
    private final Predicate<String> unknownIfAbsent;
    private Attempt attempt = new Attempt("");

    /**
     * @param annotations null if the tool has no accepted definition
     * @param subject null if the client acts for no user
     * @param unknownIfAbsent the claims whose absence does not mean that the user has none
     */
    public CallValues(
            Arguments arguments,
            String tool,
            @Nullable JsonNode annotations,
            @Nullable String subject,
            JsonNode claims,
            Predicate<String> unknownIfAbsent) {
        this.arguments = arguments;
        this.tool = tool;
        this.annotations = annotations;
        this.subject = subject;
        this.claims = claims;
        this.unknownIfAbsent = unknownIfAbsent;
    }

    Attempt begin(String expression) {
        attempt = new Attempt(expression);
        return attempt;
    }

    Optional<Object> find(String variable) {
        return switch (variable) {
            case ARGS, ANNOTATIONS, CLAIMS -> Optional.of(converted.computeIfAbsent(variable, this::convert));
            case TOOL_NAME -> Optional.of(tool);
            case SUBJECT -> Optional.of(require(subject, "the client acts for no user"));
            default -> Optional.empty();
        };
    }

    private Object convert(String variable) {
        if (variable.equals(ARGS)) {
            JsonNode given = arguments.json();
            if (given == null) {
                throw attempt.stopForArguments();
            }
            JsonValues.Source source = arguments.fromEvent() ? JsonValues.Source.RECORDED : JsonValues.Source.ARGUMENTS;
            return new JsonValues(source, name -> false, () -> attempt)
                    .of(given.isMissingNode() || given.isNull() ? Json.object() : given);
        }
        if (variable.equals(CLAIMS)) {
            return new JsonValues(JsonValues.Source.TRUSTED, unknownIfAbsent, () -> attempt).of(claims);
        }
        return new JsonValues(JsonValues.Source.TRUSTED, name -> false, () -> attempt)
                .of(require(annotations, "the tool has no accepted definition"));
    }

    private <T> T require(@Nullable T value, String otherwise) {
        if (value == null) {
            throw attempt.stopBecause(otherwise);
        }
        return value;
    }
}
