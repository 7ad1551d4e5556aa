package dev.gatehouse.policy;

import com.fasterxml.jackson.annotation.JsonValue;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.Kind;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The result of testing one part of a policy. The summary is safe for the user; expected and actual are for admins. */
public record Check(
        Part part,
        String name,
        Result result,
        @Nullable String summary,
        @Nullable String expected,
        @Nullable String actual) {
    public enum Part {
        POLICY,
        CLIENT,
        SERVER,
        USER,
        TRUST,
        CONDITION,
        DPOP,
        CREDENTIAL,
        FILTER,
        RULE;

        @JsonValue
        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    public enum Result {
        PASSED,
        FAILED,
        /** A fact is missing. The policy then allows nothing, but what it denies stays denied. */
        UNKNOWN;

        @JsonValue
        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    public static Check passed(Part part, String name) {
        return new Check(part, name, Result.PASSED, null, null, null);
    }

    public static Check failed(Part part, String name, String summary, String expected, String actual) {
        return new Check(part, name, Result.FAILED, summary, Text.line(expected, 1000), Text.line(actual, 1000));
    }

    static Check disabled(Part part, Kind kind, String name, String summary) {
        return failed(part, name, summary, "an enabled " + kind.label(), "'" + name + "' is disabled or gone");
    }

    Check asUnknown() {
        return new Check(part, name, Result.UNKNOWN, summary, expected, actual);
    }

    public boolean isPassed() {
        return result == Result.PASSED;
    }
}
