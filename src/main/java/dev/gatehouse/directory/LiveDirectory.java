package dev.gatehouse.directory;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.identity.KeptSignIns;
import dev.gatehouse.identity.OidcClaims;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.Directory;
import dev.gatehouse.policy.DirectoryNote;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import jakarta.inject.Inject;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Brings a user's claims up to date for policy: first with what their provider said when it was asked again, then with what it pushed. */
@Service
public class LiveDirectory implements Directory {
    private final PolicyEngine engine;
    private final Rechecks rechecks;
    private final ListedUsers listed;
    private final DirectoryStore store;

    @Inject
    public LiveDirectory(PolicyEngine engine, Rechecks rechecks, ListedUsers listed, DirectoryStore store) {
        this.engine = engine;
        this.rechecks = rechecks;
        this.listed = listed;
        this.store = store;
    }

    public void start() {
        store.start();
        engine.follow(this);
    }

    @Override
    public User current(User given, Origin origin) {
        User user = DirectoryNote.undone(given);
        IdentityProvider.Oidc rechecked = origin == Origin.SIGN_IN ? recheckedProviderOf(user) : null;
        if (rechecked == null) {
            return listed.apply(user, origin, user.authTime());
        }
        KeptSignIns.Kept kept = rechecks.known(rechecked, user).orElse(null);
        String whyOut = kept == null
                ? "the provider's token for the user is gone, so they must sign in again"
                : rechecks.whyOut(rechecked, kept);
        if (kept == null || whyOut != null) {
            return DirectoryNote.out(user, requireNonNull(whyOut));
        }
        return listed.apply(withClaimsOf(kept, user), origin, kept.checkedAt());
    }

    @Override
    public void awaitFresh(User user) {
        IdentityProvider.Oidc provider = recheckedProviderOf(user);
        if (provider != null) {
            rechecks.awaitFresh(provider, user);
        }
    }

    /** Null also for a user whom the configuration shuts out, about whom the provider need not be asked. */
    private IdentityProvider.@Nullable Oidc recheckedProviderOf(User user) {
        Snapshot snapshot = engine.snapshot();
        return snapshot.enabled(Kind.IDENTITY_PROVIDER, user.idp(), IdentityProvider.Oidc.class)
                .filter(provider ->
                        provider.recheck() != null && !snapshot.users().isOutdated(user))
                .orElse(null);
    }

    /** Each sign-in keeps its own word on how it went, or a later one with a second factor would lift an earlier one without. */
    private static User withClaimsOf(KeptSignIns.Kept kept, User user) {
        ObjectNode claims = Json.object().setAll((ObjectNode) kept.claims());
        claims.remove(OidcClaims.ABOUT_THE_SIGN_IN);
        for (String claim : OidcClaims.ABOUT_THE_SIGN_IN) {
            Optional.ofNullable(user.claims().get(claim)).ifPresent(value -> claims.set(claim, value));
        }
        return user.withClaims(claims);
    }
}
