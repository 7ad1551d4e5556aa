package dev.gatehouse.policy;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.AccessPolicy.Feature;
import dev.gatehouse.policy.model.Glob;
import java.net.URLDecoder;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Applies the second hop's allow and deny patterns to one tool, prompt or resource. */
final class RuleCheck {
    private static final Pattern CLIMBING =
            Pattern.compile("(?s)(.*[/:])?\\.\\.?([/?#;].*)?|.*(\\p{Cntrl}|%\\p{XDigit}{2}).*");
    private static final Pattern FILE_HOST = Pattern.compile("(?i)^file:([/\\\\]{2}localhost(?=[/\\\\]))?[/\\\\]*");
    private static final Pattern WEB_HOST = Pattern.compile(
            "(?i)^(https?):[/\\\\]*+(?:[^/\\\\?#]*@)?+([^/\\\\?#:]*+)(?::0*+(?:80|443)?(?![^/\\\\?#]))?");

    private RuleCheck() {}

    static boolean permits(Decision.Allowed decision, Feature feature, String name) {
        return denier(decision, feature, name) == null
                && !allowers(decision.allowing(), feature, name).isEmpty();
    }

    static boolean denies(Decision.Allowed decision, Feature feature, String name) {
        return denier(decision, feature, name) != null;
    }

    static Decision decide(Decision.Allowed decision, Feature feature, String name) {
        AccessPolicy denier = denier(decision, feature, name);
        List<AccessPolicy> allowers = allowers(decision.allowing(), feature, name);
        if (denier == null && !allowers.isEmpty()) {
            return decision.by(allowers, allowers(decision.uncertain(), feature, name));
        }
        AccessPolicy closest = denier == null ? decision.policy() : denier;
        return new Decision.Denied(decision.request(), failure(closest, denier != null, feature, name), closest.name());
    }

    /** What one policy's own rules say, whatever the other policies do. */
    static Check check(AccessPolicy policy, Feature feature, String name) {
        boolean denied = denies(policy, feature, name);
        return !denied && allows(policy, feature, name)
                ? Check.passed(Check.Part.RULE, name)
                : failure(policy, denied, feature, name);
    }

    private static Check failure(AccessPolicy policy, boolean denied, Feature feature, String name) {
        AccessPolicy.Rules rules = policy.rulesFor(feature);
        String expected = denied
                ? "a " + feature + " matching none of " + rules.deny()
                : "a " + feature + " matching one of " + requireNonNullElse(rules.allow(), "*");
        return Check.failed(
                Check.Part.RULE,
                feature + "s",
                "Policy does not allow the " + feature + " " + Text.quote(name) + ".",
                expected + (feature == Feature.RESOURCE ? ", without . or .. segments" : ""),
                name);
    }

    private static boolean denies(AccessPolicy policy, Feature feature, String name) {
        AccessPolicy.Rules rules = policy.rulesFor(feature);
        return rules.denies(name)
                || (feature == Feature.RESOURCE && !rules.deny().isEmpty() && mayReach(rules.deny(), name));
    }

    /** A URI with a . or .. segment could climb out of what a pattern allows. */
    private static boolean allows(AccessPolicy policy, Feature feature, String name) {
        AccessPolicy.Rules rules = policy.rulesFor(feature);
        return rules.allows(name)
                && !(feature == Feature.RESOURCE
                        && rules.allow() != null
                        && CLIMBING.matcher(plain(name)).matches());
    }

    private static @Nullable AccessPolicy denier(Decision.Allowed decision, Feature feature, String name) {
        for (AccessPolicy policy : decision.restricting()) {
            if (denies(policy, feature, name)) {
                return policy;
            }
        }
        return null;
    }

    private static List<AccessPolicy> allowers(List<AccessPolicy> policies, Feature feature, String name) {
        List<AccessPolicy> allowers = new ArrayList<>(1);
        for (AccessPolicy policy : policies) {
            if (allows(policy, feature, name)) {
                allowers.add(policy);
            }
        }
        return allowers;
    }

    /** A server may decode, fold and resolve a URI before it looks it up, so a denial covers those readings too. */
    private static boolean mayReach(List<Glob> denied, String uri) {
        String plain = plain(uri);
        String withoutQuery = plain.replaceFirst("(?s)/*([?#].*)?$", "");
        return CLIMBING.matcher(plain).matches()
                || denied.stream()
                        .map(glob -> new Glob(plain(glob.pattern())))
                        .anyMatch(glob -> glob.matchesIgnoringCase(plain) || glob.matchesIgnoringCase(withoutQuery));
    }

    private static String plain(String uri) {
        String decoded = withUsualHost(uri);
        for (int round = 0; round < 3 && decoded.contains("%"); round++) {
            decoded = URLDecoder.decode(decoded.replace("+", "%2B").replaceAll("%(?!\\p{XDigit}{2})", "%25"), UTF_8);
        }
        return withUsualHost(decoded).replaceAll("[/\\\\]+", "/");
    }

    /** URL parsers read file:a and file://localhost/a as file:///a, and pass over a user name and a default port. */
    private static String withUsualHost(String uri) {
        return WEB_HOST.matcher(FILE_HOST.matcher(uri.strip()).replaceFirst("file:///"))
                .replaceFirst("$1://$2");
    }
}
