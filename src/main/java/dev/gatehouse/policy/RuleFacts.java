package dev.gatehouse.policy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Sets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.rules.Arguments;
import dev.gatehouse.policy.rules.CallValues;
import dev.gatehouse.policy.rules.Expression;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What the rules know of one call. As with a Trust Provider, a fact about the user that is unknown lifts no denial. */
final class RuleFacts {
    private static final String EMAIL = "email";

    /** Each one doubles the number of cases. */
    private static final int MOST_NAMED_GROUPS_IN_DOUBT = 4;

    private static final Expression.Result IN_DOUBT = Expression.cannotTell("it depends on a group that is in doubt");

    private final UseDecision.Granted granted;
    private final Arguments arguments;
    private final @Nullable User user;
    private final CallValues certain;

    RuleFacts(UseDecision.Granted granted, Arguments arguments) {
        this.granted = granted;
        this.arguments = arguments;
        user = granted.decision().request().caller().user();
        certain = withGroups(Set.of());
    }

    /** The answer is no only if it is no whichever of the groups in doubt the user is in. */
    Expression.Result evaluate(Expression condition) {
        Expression.Result result = condition.evaluate(certain);
        if (result.answer() != Expression.Answer.NO || user == null || !condition.readsGroups()) {
            return result;
        }
        Set<String> inDoubt = Set.copyOf(DirectoryNote.groupsInDoubt(user));
        Set<String> named = Sets.intersection(inDoubt, condition.texts());
        if (named.size() > MOST_NAMED_GROUPS_IN_DOUBT) {
            return IN_DOUBT;
        }
        for (Set<String> groups : casesOf(named, Sets.difference(inDoubt, named))) {
            Expression.Result other = condition.evaluate(withGroups(groups));
            if (other.answer() != Expression.Answer.NO) {
                return other.answer() == Expression.Answer.YES ? IN_DOUBT : other;
            }
        }
        return result;
    }

    /** Every choice among the groups that a rule names, with and without all the others. */
    private static List<Set<String>> casesOf(Set<String> named, Set<String> others) {
        List<Set<String>> cases = new ArrayList<>();
        for (Set<String> some : Sets.powerSet(named)) {
            cases.add(some);
            cases.add(Sets.union(some, others));
        }
        return cases.stream().filter(groups -> !groups.isEmpty()).distinct().toList();
    }

    private CallValues withGroups(Set<String> more) {
        return new CallValues(
                arguments,
                granted.name(),
                granted.pinned().annotations(),
                user == null ? null : user.subject(),
                user == null ? Json.object() : claimsOf(user, more),
                this::isUnknownIfAbsent);
    }

    private JsonNode claimsOf(User person, Set<String> moreGroups) {
        ObjectNode claims = Json.object().setAll((ObjectNode) person.claims());
        if (!person.hasVerifiedEmail()) {
            // Anyone can type an address at some providers.
            claims.remove(EMAIL);
        }
        if (granted.decision().terms().fromIdJag()) {
            // It is always Gatehouse's issuer, and so tells nothing of the user's sign-in.
            claims.remove("aud");
        }
        if (!moreGroups.isEmpty()) {
            ArrayNode groups = claims.putArray(DirectoryNote.GROUPS);
            Json.strings(person.claims().path(DirectoryNote.GROUPS)).forEach(groups::add);
            moreGroups.forEach(groups::add);
        }
        return claims;
    }

    private boolean isUnknownIfAbsent(String claim) {
        return user != null
                && (granted.decision().terms().fromIdJag()
                        || user.claims().path(DirectoryNote.LEFT_OUT).has(claim)
                        || (claim.equals(EMAIL)
                                && !user.hasVerifiedEmail()
                                && user.claims().hasNonNull(EMAIL)));
    }
}
