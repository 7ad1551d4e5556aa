package dev.gatehouse.directory;

import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.Directory;
import dev.gatehouse.policy.DirectoryNote;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.Glob;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.Rule;
import dev.gatehouse.policy.model.TrustProvider;
import dev.gatehouse.policy.rules.Expression;
import java.time.Instant;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Joins the groups that a provider has pushed for one user with those in their token. A group that was never pushed is as the token
 * says. Where the two disagree, it is not known which is newer, so that group is in doubt: it admits nobody and lifts no denial.
 *
 * @param trusted false if the pushed groups may be stale or someone else's, which puts those in doubt that the token lacks
 */
record PushedGroups(Snapshot snapshot, DirectoryIndex index, DirectoryIndex.Listed listed, boolean trusted) {
    User applyTo(User user, Directory.Origin origin, Instant claimedAt) {
        Set<String> pushed = index.groupsOf(listed.id());
        Set<String> groups = new LinkedHashSet<>();
        Set<String> inDoubt = new LinkedHashSet<>();
        for (String claimed : Json.strings(user.claims().path(DirectoryNote.GROUPS))) {
            boolean contradicted = !pushed.contains(claimed)
                    && (index.hasGroup(claimed) || index.hasLostGroupSince(claimed, claimedAt));
            (contradicted ? inDoubt : groups).add(claimed);
        }
        (trusted ? groups : inDoubt)
                .addAll(pushed.stream().filter(group -> !groups.contains(group)).toList());
        if (tokenLeavesGroupsOpen(user, origin)) {
            inDoubt.addAll(unansweredPatterns(user));
        }
        return DirectoryNote.inGroups(user, groups, inDoubt);
    }

    private static boolean tokenLeavesGroupsOpen(User user, Directory.Origin origin) {
        return !user.claims().hasNonNull(DirectoryNote.GROUPS)
                && (origin == Directory.Origin.ASSERTION
                        || user.claims().path(DirectoryNote.LEFT_OUT).has(DirectoryNote.GROUPS));
    }

    /** What policy asks about and the pushed groups cannot answer. A pattern matches itself, so it can stand for its groups. */
    private List<String> unansweredPatterns(User user) {
        Stream<String> ofTrustProviders = snapshot.all(Kind.TRUST_PROVIDER, TrustProvider.class).stream()
                .filter(trust -> snapshot.users().sharesUsers(user.idp(), trust.identityProvider()))
                .flatMap(trust -> trust.match().getOrDefault(DirectoryNote.GROUPS, List.of()).stream())
                .map(Glob::pattern);
        Stream<String> ofRules = snapshot.all(Kind.ACCESS_POLICY, AccessPolicy.class).stream()
                .flatMap(policy -> policy.tools().rules().stream())
                .map(Rule::when)
                .filter(Expression::readsGroups)
                .flatMap(condition -> condition.texts().stream());
        return Stream.concat(ofTrustProviders, ofRules)
                .filter(pattern -> !trusted || !index.hasGroup(pattern))
                .toList();
    }
}
