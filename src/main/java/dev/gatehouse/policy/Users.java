package dev.gatehouse.policy;

import dev.gatehouse.policy.model.BlockedUser;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.LocalAccount;
import dev.gatehouse.policy.model.Spec;
import dev.gatehouse.policy.model.Standing;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What one configuration says of the people who have signed in: whether their sign-in still counts, and whether they are blocked. */
public final class Users {
    private final Snapshot snapshot;
    private final Set<String> blocked = new HashSet<>();
    /** For each provider, the others that stand for the same issuer. A subject there is the same person. */
    private final Map<String, Set<String>> twins = new HashMap<>();

    Users(Snapshot snapshot, List<IdentityProvider> providers, List<BlockedUser> blockedUsers) {
        this.snapshot = snapshot;
        for (IdentityProvider provider : providers) {
            twins.put(
                    provider.name(),
                    providers.stream()
                            .filter(other -> !other.equals(provider) && other.sharesUsersWith(provider))
                            .map(Spec::name)
                            .collect(Collectors.toSet()));
        }
        for (BlockedUser user : blockedUsers) {
            blocked.add(User.key(user.identityProvider(), user.subject()));
            twinsOf(user.identityProvider()).forEach(twin -> blocked.add(User.key(twin, user.subject())));
        }
    }

    /** Ties a user who has just signed in to this configuration, so that a later edit of their provider can end the sign-in. */
    public User signedIn(User user) {
        return DirectoryNote.withoutForeignNote(user).under(standingOf(user).realm(), snapshot.revision());
    }

    /** Returns the user as the configuration sees them now, with a local account's present claims. Empty if they are out. */
    public Optional<User> current(User user) {
        if (whyOut(user) != null) {
            return Optional.empty();
        }
        User present = isLocal(user) ? User.of(accountOf(user).orElseThrow(), user.authTime()) : user;
        String realm = standingOf(user).realm();
        return Optional.of(present.under(user.isInPartOf(realm) ? user.realm() : realm, user.revision()));
    }

    /** Why the user's sign-in no longer counts, in words for an admin. Null if it does. */
    public @Nullable String whyOut(User user) {
        if (!blocked.isEmpty() && blocked.contains(user.key())) {
            return "the user is in blockedUsers";
        }
        if (isLocal(user)) {
            boolean holds = !isOutdated(user)
                    && accountOf(user).filter(user::signedInWith).isPresent();
            return holds ? null : "the account is disabled or gone, or its password has changed";
        }
        IdentityProvider provider = snapshot.enabled(Kind.IDENTITY_PROVIDER, user.idp(), IdentityProvider.class)
                .orElse(null);
        if (provider == null) {
            return "Identity Provider '" + user.idp() + "' is disabled or gone";
        }
        if (isOutdated(user)) {
            return "Identity Provider '" + user.idp() + "' was changed after the user signed in";
        }
        String byDirectory = DirectoryNote.whyOut(user);
        if (byDirectory != null) {
            return byDirectory;
        }
        return provider instanceof IdentityProvider.Oidc oidc && !oidc.admitsTenantOf(user.claims())
                ? "the user's tenant is not in the tenants of Identity Provider '" + user.idp() + "'"
                : null;
    }

    /** True if the user's provider or local account was made anew, or edited in a way that ends sign-ins, after this one. */
    public boolean isOutdated(User user) {
        return user.revision() < standingOf(user).since();
    }

    /** True also for one person who has signed in through two entries for the same issuer. */
    public boolean areSamePerson(User one, User other) {
        return one.subject().equals(other.subject()) && sharesUsers(one.idp(), other.idp());
    }

    /** True for one entry, and for two that stand for the same issuer. */
    public boolean sharesUsers(String provider, String other) {
        return provider.equals(other) || areTwins(provider, other);
    }

    /** The keys that the user with this key has at every entry for the same issuer, this one included. */
    public List<String> keysOfSamePerson(String userKey) {
        int colon = userKey.indexOf(':');
        return Stream.concat(
                        Stream.of(userKey),
                        twinsOf(userKey.substring(0, colon)).stream()
                                .map(twin -> User.key(twin, userKey.substring(colon + 1))))
                .toList();
    }

    boolean areTwins(String provider, String other) {
        return twinsOf(provider).contains(other);
    }

    private Set<String> twinsOf(String provider) {
        return twins.getOrDefault(provider, Set.of());
    }

    private Standing standingOf(User user) {
        return isLocal(user)
                ? snapshot.standingOf(Kind.LOCAL_ACCOUNT, user.subject())
                : snapshot.standingOf(Kind.IDENTITY_PROVIDER, user.idp());
    }

    private Optional<LocalAccount> accountOf(User user) {
        return snapshot.enabled(Kind.LOCAL_ACCOUNT, user.subject(), LocalAccount.class);
    }

    private static boolean isLocal(User user) {
        return user.idp().equals(IdentityProvider.LOCAL);
    }
}
