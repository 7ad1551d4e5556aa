package dev.gatehouse.policy.model;

import dev.gatehouse.platform.detect.Detector;
import dev.gatehouse.platform.detect.LinearPattern;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Inspects what crosses the gateway under the policies that name it. */
public sealed interface ContentFilter extends Spec {
    String ABOUT_INSPECT = "arguments is what goes to the server, and results is all that comes from it.";

    enum Stage {
        ARGUMENTS,
        RESULTS;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    enum Action {
        MASK,
        BLOCK,
        WATCH;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    enum OnFailure {
        DENY,
        ALLOW;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    List<Stage> inspect();

    default boolean mayChangeContent() {
        return !(this instanceof Patterns patterns) || patterns.action() == Action.MASK;
    }

    @Variant("patterns")
    record Patterns(
            String name,
            @Option("The built-in detectors to use.") List<Detector> detect,

            @Option("Your own patterns by name, in RE2's syntax.")
            Map<String, LinearPattern> patterns,

            @Option(value = ABOUT_INSPECT, or = "arguments results")
            List<Stage> inspect,

            @Option(
                    value = "mask replaces each find, block stops the whole message, and watch only records.",
                    or = "mask")
            Action action)
            implements ContentFilter {
        private static final int MAX_PATTERNS = 50;

        @Override
        public void check(Mistakes mistakes) {
            checkStages(inspect, mistakes);
            mistakes.addIf(
                    detect.isEmpty() && patterns.isEmpty(),
                    "detect",
                    "the filter would find nothing; give detect, patterns or both");
            mistakes.addIf(
                    patterns.size() > MAX_PATTERNS,
                    "patterns",
                    "a filter may have at most " + MAX_PATTERNS + " patterns");
            patterns.forEach((key, pattern) -> {
                mistakes.addIf(
                        !key.matches("[\\w-]{1,40}"),
                        "patterns/" + key,
                        "a pattern's name has at most 40 letters, digits, hyphens and underscores");
                mistakes.addIf(
                        pattern.isFoundIn(""), "patterns/" + key, "matches the empty text; write + in place of *");
                // YAML reads "\b" in double quotes as a backspace, and the pattern then finds nothing.
                mistakes.addIf(
                        pattern.toString().contains("\b")
                                || pattern.toString().matches("(?s)[\u2018\u201c].*[\u2019\u201d]"),
                        "patterns/" + key,
                        "has a backspace or curly quotation marks in it; put it in straight single quotes");
            });
        }
    }

    @Variant("webhook")
    record Webhook(
            String name,

            @Option("Gets each message by POST, and answers allow, deny or replace.")
            Url url,

            @Option(value = "Sent as a bearer token.", secret = true) @Nullable
            String token,

            @Option(value = "How long its answer may take.", or = "5s")
            Duration timeout,

            @Option(value = "What happens if it gives no verdict, or the content is too large to send.", or = "deny")
            OnFailure onFailure,

            @Option(value = ABOUT_INSPECT, or = "arguments results")
            List<Stage> inspect,

            @Option(value = HasOwnCa.ABOUT, multiline = true) @Nullable
            String caCertificate)
            implements ContentFilter, HasOwnCa {
        @Override
        public void check(Mistakes mistakes) {
            checkStages(inspect, mistakes);
            url.checkAsReceiver(token, mistakes);
            mistakes.addIf(
                    timeout.isZero() || timeout.compareTo(Duration.ofMinutes(1)) > 0,
                    "timeout",
                    "must be more than 0 and at most 1m");
        }
    }

    private static void checkStages(List<Stage> inspect, Mistakes mistakes) {
        mistakes.addIf(
                inspect.isEmpty(),
                "inspect",
                "is empty, so the filter would see nothing; give arguments, results or both");
    }
}
