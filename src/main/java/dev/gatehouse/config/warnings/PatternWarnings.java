package dev.gatehouse.config.warnings;

import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.audit.EventTypes;
import dev.gatehouse.config.PatternSlips;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.AccessPolicy.Feature;
import dev.gatehouse.policy.model.Glob;
import dev.gatehouse.policy.model.LogStream;
import dev.gatehouse.policy.model.Rule;
import dev.gatehouse.policy.model.Spec;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Function;
import java.util.function.ToIntFunction;

/** Warns of patterns that match nothing, and so deny, hold back or deliver nothing. */
final class PatternWarnings {
    private PatternWarnings() {}

    static void find(Spec spec, Surroundings surroundings, Warnings.Notes notes) {
        PatternSlips.find(
                spec,
                (key, slip) -> notes.add(
                        "Under " + key + ", " + slip + ".",
                        "It matches nothing as it is. The entry cannot be saved again until that is corrected."));
        if (spec instanceof AccessPolicy policy) {
            Function<Feature, Set<String>> shown =
                    feature -> surroundings.namesShown().apply(policy.server(), feature);
            checkRules(policy, "deny", policy.tools().deny(), Feature.TOOL, shown, notes);
            checkRules(policy, "approve", policy.tools().approve(), Feature.TOOL, shown, notes);
            for (Rule rule : policy.tools().rules()) {
                checkRules(policy, "rule's", requireNonNullElse(rule.tools(), List.of()), Feature.TOOL, shown, notes);
            }
            checkRules(policy, "deny", policy.prompts().deny(), Feature.PROMPT, shown, notes);
        } else if (spec instanceof LogStream stream) {
            for (Glob glob : unmatched(stream.events(), EventTypes.ALL)) {
                notes.add(
                        "The pattern " + Text.quote(glob.pattern())
                                + " under events matches no type of event, so it sends nothing.",
                        "The nearest type is " + nearest(glob, EventTypes.ALL) + ".");
            }
        }
    }

    private static void checkRules(
            AccessPolicy policy,
            String key,
            List<Glob> globs,
            Feature feature,
            Function<Feature, Set<String>> shown,
            Warnings.Notes notes) {
        Set<String> names = globs.isEmpty() ? Set.of() : shown.apply(feature);
        if (names.isEmpty()) {
            return;
        }
        for (Glob glob : unmatched(globs, names)) {
            notes.add(
                    "The " + key + " pattern " + Text.quote(glob.pattern()) + " matches no " + feature
                            + " that server '" + policy.server() + "' has shown.",
                    "The nearest name is " + nearest(glob, names)
                            + ". Patterns go by the server's own names, without a prefix, and case matters.");
        }
    }

    private static List<Glob> unmatched(List<Glob> globs, Collection<String> names) {
        return globs.stream()
                .filter(glob -> names.stream().noneMatch(glob::matches))
                .toList();
    }

    /** A pattern that starts or ends with a star is compared with as much of each name as it spells out. */
    private static String nearest(Glob glob, Collection<String> names) {
        String pattern = Text.line(glob.pattern(), 100).toLowerCase(Locale.ROOT);
        String spelt = pattern.replace("*", "");
        ToIntFunction<String> distance = name -> {
            int length = Math.min(name.length(), pattern.contains("*") ? spelt.length() : 200);
            String part = pattern.startsWith("*") ? name.substring(name.length() - length) : name.substring(0, length);
            return Text.editDistance(spelt, part.toLowerCase(Locale.ROOT));
        };
        return Text.quote(
                Collections.min(names, Comparator.comparingInt(distance).thenComparing(Comparator.naturalOrder())));
    }
}
