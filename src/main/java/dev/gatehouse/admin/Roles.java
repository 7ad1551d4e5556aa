package dev.gatehouse.admin;

import static java.util.Objects.requireNonNull;

import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.TrustCheck;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.LocalAccount;
import dev.gatehouse.policy.model.TrustProvider;
import java.time.Instant;
import java.util.Comparator;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Who may use the console. The local account admin always may; anyone else must match a Trust Provider that has a role. */
public final class Roles {
    private Roles() {}

    public static Optional<TrustProvider.Role> of(Snapshot snapshot, User claimed) {
        User user = snapshot.users().current(claimed).orElse(null);
        if (user == null) {
            return Optional.empty();
        }
        if (user.isBuiltInAdmin()) {
            return Optional.of(TrustProvider.Role.ADMIN);
        }
        return granting(snapshot)
                .filter(trust -> TrustCheck.of(trust, user).isPassed())
                .map(trust -> requireNonNull(trust.role()))
                .min(Comparator.naturalOrder());
    }

    /** The providers whose users might have a role. */
    public static Set<String> providers(Snapshot snapshot) {
        return Stream.concat(
                        Stream.of(IdentityProvider.LOCAL), granting(snapshot).map(TrustProvider::identityProvider))
                .collect(Collectors.toCollection(TreeSet::new));
    }

    /**
     * True if a local account has the role admin. Only a local account can be known to work: an identity provider may
     * be misconfigured, or down.
     */
    static boolean hasLocalAdmin(Snapshot snapshot) {
        return snapshot.enabled(Kind.LOCAL_ACCOUNT, LocalAccount.class).stream()
                .anyMatch(account -> of(
                                snapshot, User.of(account, Instant.EPOCH).asIfJustSignedIn())
                        .equals(Optional.of(TrustProvider.Role.ADMIN)));
    }

    private static Stream<TrustProvider> granting(Snapshot snapshot) {
        return snapshot.enabled(Kind.TRUST_PROVIDER, TrustProvider.class).stream()
                .filter(trust -> trust.role() != null);
    }
}
