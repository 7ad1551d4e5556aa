package dev.gatehouse.identity;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.User;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Each user's tokens from their OIDC provider, with the claims that it last confirmed. One record serves all their sessions and grants. */
@Service
public class KeptSignIns {
    private static final Duration KEPT_UNUSED_FOR = Duration.ofDays(400);

    /**
     * It is stored, so keep its names.
     *
     * @param version changes with the claims. The one before is revoked, which is how other nodes learn that their copy is old
     * @param failingSince when the provider first gave no answer, if it has given none since
     * @param triedAt when it was last asked, with or without success
     */
    public record Kept(
            String version,
            ProviderTokens tokens,
            JsonNode claims,
            Instant signedInAt,
            Instant checkedAt,
            @Nullable Instant failingSince,
            Instant triedAt) {
        public Kept withTokens(ProviderTokens others) {
            return new Kept(version, others, claims, signedInAt, checkedAt, failingSince, triedAt);
        }

        public Kept confirmed(ProviderTokens newTokens, JsonNode newClaims, Instant now) {
            return new Kept(
                    newClaims.equals(claims) ? version : Secrets.newId(),
                    newTokens,
                    newClaims,
                    signedInAt,
                    now,
                    null,
                    now);
        }

        public Kept failed(Instant outageBegan, Instant now) {
            return new Kept(
                    version, tokens, claims, signedInAt, checkedAt, requireNonNullElse(failingSince, outageBegan), now);
        }

        /** The same, without the failures that have not recurred since that time. */
        public Kept forgettingFailuresBefore(Instant time) {
            return triedAt.isBefore(time)
                    ? new Kept(version, tokens, claims, signedInAt, checkedAt, null, triedAt)
                    : this;
        }
    }

    private final RecordStore<Kept> stored;
    private final Clock clock;

    @Inject
    public KeptSignIns(SharedState state, Clock clock) {
        stored = state.store("kept-sign-in", Kept.class);
        this.clock = clock;
    }

    public Optional<Kept> of(User user) {
        return stored.get(user.principal());
    }

    /** Returns what was there before. */
    public Optional<Kept> update(User user, UnaryOperator<Kept> change) {
        return stored.update(user.principal(), change);
    }

    public void prolong(User user) {
        stored.prolong(user.principal(), clock.instant().plus(KEPT_UNUSED_FOR));
    }

    /** Returns what was removed. */
    public List<Kept> removeAllOf(String userKey) {
        List<Kept> all =
                stored.list(userKey, 100).stream().map(RecordStore.Item::value).toList();
        stored.removeAllOf(userKey);
        return all;
    }

    /** A provider may give a refresh token only at a user's first sign-in, so an older one stays if none comes. Returns what it replaces. */
    public Optional<Kept> keep(User user, ProviderTokens tokens) {
        Optional<Kept> before = of(user);
        Instant now = clock.instant();
        ProviderTokens merged =
                before.map(old -> tokens.orRefreshTokenOf(old.tokens())).orElse(tokens);
        stored.put(
                user.principal(),
                user.key(),
                new Kept(Secrets.newId(), merged, user.claims(), now, now, null, now),
                now.plus(KEPT_UNUSED_FOR));
        return before;
    }
}
