package dev.gatehouse.config;

import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.BlockedUser;
import dev.gatehouse.policy.model.Glob;
import dev.gatehouse.policy.model.Spec;
import dev.gatehouse.policy.model.TrustProvider;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Finds patterns that were surely meant as something else, such as two in one, where that would switch a restriction off. A
 * file or a new write that has one is refused. An entry that is already stored loads, with a warning.
 */
public final class PatternSlips {
    private static final String QUOTES = "\"'`\u2018-\u201f\u00ab\u00bb\u2039\u203a";
    private static final Pattern CURLY_QUOTED =
            Pattern.compile("(?s)[\u2018-\u201f\u00ab\u00bb].*[\u2018-\u201f\u00ab\u00bb]");

    private record Slip(Pattern sign, String advice) {
        Slip(String sign, String advice) {
            this(Pattern.compile(sign), advice);
        }
    }

    private static final String SEVERAL =
            "looks like several patterns; write [one, two], and * for a character that is really in a name";

    private static final String DASH_OR_COMMENT =
            "holds a list's dash or a comment; check the indentation, and start each item with '- '";

    /** Signs that no tool, prompt or resource has in its name. */
    private static final List<Slip> IN_ANY_RULE = List.of(
            new Slip(
                    "^[" + QUOTES + "]|[" + QUOTES + "&&[^'\u2019]]$",
                    "has quotation marks as part of it; remove them, or use straight ones in YAML"),
            new Slip("[\\p{C}\\p{Z}&&[^ ]]", "has a line break or an invisible character; type it anew"),
            new Slip("^- ", DASH_OR_COMMENT),
            new Slip("^\\[|[,;]$", SEVERAL));

    /** A prompt's name can be a phrase, so there a separator counts only beside what looks like a name or a pattern. */
    private static final List<Slip> IN_A_PROMPT = List.of(
            new Slip("[*_]\\S* - |\\s#", DASH_OR_COMMENT),
            new Slip("[;|]|,\\S|^\\S+(?:, \\S+)++$|[*_]\\S*, ", SEVERAL),
            new Slip("^\\S*(?:[^\\s*][_*]|[_*][^\\s*])\\S*(?: +\\S*[_*]\\S+| +\\S+[_*]\\S*)++$", SEVERAL));

    private static final Slip IN_A_TOOL = new Slip(",", SEVERAL);

    /** A file's name can hold commas, dashes and spaces, so in a URI a separator counts only before a second URI or after a star. */
    private static final List<Slip> IN_A_URI = List.of(
            new Slip(" - [A-Za-z][\\w+.-]*:\\S|\\* - |\\s# |\\*\\s+#", DASH_OR_COMMENT),
            new Slip("[,;] +[A-Za-z][\\w+.-]*:\\S|[,; ][A-Za-z][\\w+.-]*://|\\*[,;] ", SEVERAL));

    private static final int MAX_EXAMINED = 300;

    private PatternSlips() {}

    public static void find(Spec spec, Spec.Mistakes mistakes) {
        if (spec instanceof AccessPolicy policy) {
            List<Slip> inTools =
                    Stream.concat(IN_A_PROMPT.stream(), Stream.of(IN_A_TOOL)).toList();
            inRules(policy.tools().deny(), inTools, "tools/deny", mistakes);
            inRules(policy.tools().approve(), inTools, "tools/approve", mistakes);
            for (int i = 0; i < policy.tools().rules().size(); i++) {
                List<Glob> tools =
                        requireNonNullElse(policy.tools().rules().get(i).tools(), List.of());
                inRules(tools, inTools, "tools/rules/" + i + "/tools", mistakes);
            }
            inRules(policy.prompts().deny(), IN_A_PROMPT, "prompts/deny", mistakes);
            inRules(policy.resources().deny(), IN_A_URI, "resources/deny", mistakes);
        } else if (spec instanceof TrustProvider trust) {
            // A Trust Provider that matches nobody switches off the denials of the policies that name it.
            Map.of("issuer", trust.issuer(), "audience", trust.audience(), "subject", trust.subject())
                    .forEach((key, globs) -> globs.forEach(glob -> inValue(glob.pattern(), key, mistakes)));
            trust.match().forEach((claim, globs) -> {
                inValue(claim, "match", mistakes);
                globs.forEach(glob -> inValue(glob.pattern(), "match", mistakes));
            });
        } else if (spec instanceof BlockedUser user) {
            inValue(user.subject(), "subject", mistakes);
        }
    }

    private static void inRules(List<Glob> globs, List<Slip> slips, String key, Spec.Mistakes mistakes) {
        for (Glob glob : globs) {
            String start = glob.pattern()
                    .substring(0, Math.min(MAX_EXAMINED, glob.pattern().length()));
            Stream.concat(IN_ANY_RULE.stream(), slips.stream())
                    .filter(slip -> slip.sign().matcher(start).find())
                    .findFirst()
                    .ifPresent(slip -> mistakes.add(key, Text.quote(Text.visible(start)) + " " + slip.advice()));
        }
    }

    private static void inValue(String value, String key, Spec.Mistakes mistakes) {
        mistakes.addIf(
                CURLY_QUOTED.matcher(value).matches(),
                key,
                Text.quote(value)
                        + " has curly quotation marks as part of it; remove them, or use straight ones in YAML");
    }
}
