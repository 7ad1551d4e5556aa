package dev.gatehouse.directory;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.collect.Comparators;
import dev.gatehouse.identity.KeptSignIns;
import dev.gatehouse.identity.OfflineAccess;
import dev.gatehouse.identity.ProviderTokens;
import dev.gatehouse.identity.SignInWatcher;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.tokens.Revocations;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** Decides when a user's claims are read again, and whether their request waits for that. Fresh claims are served from memory. */
@Service
public class Rechecks implements SignInWatcher {
    private static final Duration LONGEST_WAIT = Duration.ofSeconds(5);

    /** After a wait in vain, requests go on at once for this long. Their users are still asked about, in the background. */
    private static final Duration NO_WAITING_FOR = Duration.ofSeconds(30);

    private static final Duration LONGEST_PAUSE_AFTER_FAILURE = Duration.ofSeconds(10);
    private static final long MAX_REMEMBERED_BYTES = 32L * 1024 * 1024;

    /** A provider that has not answered in time since one moment, and is not waited for until another. */
    private record Slowness(Instant since, Instant noWaitingUntil) {}

    private final Cache<String, KeptSignIns.Kept> remembered = Caffeine.newBuilder()
            .maximumWeight(MAX_REMEMBERED_BYTES)
            .<String, KeptSignIns.Kept>weigher(
                    (principal, kept) -> 2 * Json.write(kept).length())
            .expireAfterAccess(Duration.ofHours(1))
            .executor(Runnable::run)
            .build();

    private final Map<String, CompletableFuture<Boolean>> running = new ConcurrentHashMap<>();
    private final Map<String, Slowness> slow = new ConcurrentHashMap<>();
    private volatile boolean stopping;

    /** A pool for each provider, so that one that hangs holds up no other. */
    private final Map<String, Executor> threads = new ConcurrentHashMap<>();

    private final KeptSignIns stored;
    private final ProviderRefresh refresh;
    private final ProviderTroubles troubles;
    private final ProviderSessions providerSessions;
    private final Revocations revocations;
    private final PolicyEngine engine;
    private final Workers workers;
    private final Clock clock;

    @Inject
    public Rechecks(
            KeptSignIns stored,
            ProviderRefresh refresh,
            ProviderTroubles troubles,
            ProviderSessions providerSessions,
            Revocations revocations,
            PolicyEngine engine,
            Workers workers,
            Clock clock) {
        this.stored = stored;
        this.refresh = refresh;
        this.troubles = troubles;
        this.providerSessions = providerSessions;
        this.revocations = revocations;
        this.engine = engine;
        this.workers = workers;
        this.clock = clock;
    }

    @Override
    public void signedIn(IdentityProvider.Oidc provider, User user, ProviderTokens tokens) {
        providerSessions.remember(user);
        troubles.noteAnswer(provider);
        if (!OfflineAccess.isWanted(provider, engine.snapshot())) {
            return;
        }
        stored.keep(user, tokens).ifPresent(replaced -> revocations.revoke(entities -> List.of(replaced.version())));
        if (provider.recheck() != null) {
            troubles.noteRefreshToken(
                    provider,
                    load(user).map(kept -> kept.tokens().refreshToken()).isPresent());
        }
    }

    /** What is known of the user. Claims that will soon be too old are read again in the background, so that a busy user never waits. */
    Optional<KeptSignIns.Kept> known(IdentityProvider.Oidc provider, User user) {
        KeptSignIns.Kept copy = remembered.getIfPresent(user.principal());
        Optional<KeptSignIns.Kept> kept =
                copy == null || revocations.contains(copy.version()) ? load(user) : Optional.of(copy);
        if (!stopping && kept.isPresent() && isWorthAsking(provider, kept.get())) {
            Futures.detach(recheck(provider, user));
        }
        return kept;
    }

    void awaitFresh(IdentityProvider.Oidc provider, User user) {
        KeptSignIns.Kept kept = known(provider, user).orElse(null);
        if (kept == null || !isOlderThan(intervalOf(provider), kept.checkedAt())) {
            return;
        }
        // Another node may have asked meanwhile.
        kept = load(user).orElse(null);
        if (kept != null && isOlderThan(intervalOf(provider), kept.checkedAt()) && isWorthAsking(provider, kept)) {
            await(provider, recheck(provider, user));
            kept = load(user).orElse(null);
        }
        if (kept != null && (isPastGrace(provider, kept) || isTooLongUnanswered(provider, kept))) {
            throw Refusal.unavailable(provider.label()
                    + " has not answered for too long to confirm your account. Try again when it is back.");
        }
    }

    /** For a shutdown, once the requests are over. A recheck that was cut off would lose the token that the provider has just rotated. */
    public void finish(Duration limit) {
        stopping = true;
        CompletableFuture<?> all = CompletableFuture.allOf(running.values().toArray(CompletableFuture<?>[]::new));
        Outcome.of(workers.within(limit, all.thenApply(done -> true), IllegalStateException::new))
                .join();
    }

    /** Why what is known no longer serves, for an admin. Null if it does. */
    @Nullable
    String whyOut(IdentityProvider.Oidc provider, KeptSignIns.Kept kept) {
        if (kept.tokens().refreshToken() == null && isOlderThan(intervalOf(provider), kept.checkedAt())) {
            return "the provider gave no refresh token, so the user must sign in again after each recheck interval";
        }
        return isPastGrace(provider, kept) ? "the provider has been away for longer than recheckGrace" : null;
    }

    private boolean isWorthAsking(IdentityProvider.Oidc provider, KeptSignIns.Kept kept) {
        Duration interval = intervalOf(provider);
        if (kept.tokens().refreshToken() == null) {
            return false;
        }
        return kept.failingSince() == null
                ? isOlderThan(interval.multipliedBy(3).dividedBy(4), kept.checkedAt())
                : isOlderThan(Comparators.min(interval.dividedBy(2), LONGEST_PAUSE_AFTER_FAILURE), kept.triedAt());
    }

    private boolean isPastGrace(IdentityProvider.Oidc provider, KeptSignIns.Kept kept) {
        Instant failingSince = kept.failingSince();
        return failingSince != null
                && isOlderThan(intervalOf(provider), kept.checkedAt())
                && isOlderThan(provider.recheckGrace(), failingSince);
    }

    /** The user's own request to a provider that hangs has not failed yet, so the provider's slowness decides. */
    private boolean isTooLongUnanswered(IdentityProvider.Oidc provider, KeptSignIns.Kept kept) {
        Slowness slowness = slow.get(provider.name());
        return slowness != null
                && kept.tokens().refreshToken() != null
                && isOlderThan(intervalOf(provider), kept.checkedAt())
                && isOlderThan(provider.recheckGrace(), slowness.since());
    }

    private void await(IdentityProvider.Oidc provider, CompletableFuture<Boolean> asking) {
        Instant askedAt = clock.instant();
        Slowness known = slow.get(provider.name());
        if (known != null && known.noWaitingUntil().isAfter(askedAt)) {
            return;
        }
        Outcome.of(workers.within(LONGEST_WAIT, asking, IllegalStateException::new))
                .join();
        if (asking.isDone()) {
            slow.remove(provider.name());
            // It throws if the database has failed, since nothing then says that the provider was even asked.
            Outcome.of(asking).join().orThrow();
            return;
        }
        Instant since = troubles.noteOutage(
                provider, askedAt, "it did not answer within " + LONGEST_WAIT.toSeconds() + " seconds");
        slow.put(provider.name(), new Slowness(since, clock.instant().plus(NO_WAITING_FOR)));
    }

    /** Requests on this node share one recheck. {@link ProviderRefresh} sees to it that nodes do. */
    private CompletableFuture<Boolean> recheck(IdentityProvider.Oidc provider, User user) {
        CompletableFuture<Boolean> mine = new CompletableFuture<>();
        CompletableFuture<Boolean> other = running.putIfAbsent(user.principal(), mine);
        if (other != null) {
            return other;
        }
        threads.computeIfAbsent(provider.name(), name -> workers.newPool("recheck", 16))
                .execute(() -> {
                    Outcome<Boolean> outcome = Outcome.of(() -> {
                        refresh.refreshIf(provider, user, kept -> isWorthAsking(provider, kept));
                        if (load(user)
                                .filter(kept -> kept.failingSince() != null)
                                .isEmpty()) {
                            slow.remove(provider.name());
                        }
                        return true;
                    });
                    running.remove(user.principal());
                    outcome.complete(mine);
                });
        return mine;
    }

    private Optional<KeptSignIns.Kept> load(User user) {
        Optional<KeptSignIns.Kept> kept = stored.of(user);
        kept.ifPresentOrElse(
                found -> remembered.put(user.principal(), found), () -> remembered.invalidate(user.principal()));
        return kept;
    }

    private boolean isOlderThan(Duration age, Instant time) {
        return !time.plus(age).isAfter(clock.instant());
    }

    private static Duration intervalOf(IdentityProvider.Oidc provider) {
        return requireNonNull(provider.recheck());
    }
}
