package dev.gatehouse.credentials;

import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Expiry;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Outcome;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.function.Supplier;

/** Keeps credentials while they are usable. Requests that need the same one at the same time share one load. */
final class CredentialCache<K> {
    /** How often a request takes over another's load before it settles for what that gave. */
    private static final int PATIENCE = 2;

    record Cached(Credential credential, Duration usableFor) {}

    private final AsyncCache<K, Outcome<Cached>> cache = Caffeine.newBuilder()
            .maximumSize(20_000)
            .executor(Runnable::run)
            .expireAfter(Expiry.<K, Outcome<Cached>>writing(
                    (key, outcome) -> outcome.value().map(Cached::usableFor).orElse(Duration.ZERO)))
            .buildAsync();

    /** A credential that is not wanted is loaded anew. The new one is returned even if it is the same. */
    CompletableFuture<Credential> get(K key, Predicate<Credential> wanted, Supplier<CompletableFuture<Cached>> load) {
        return get(key, wanted, () -> Outcome.of(Futures.attempt(load)), PATIENCE);
    }

    private CompletableFuture<Credential> get(
            K key, Predicate<Credential> wanted, Supplier<CompletableFuture<Outcome<Cached>>> load, int patience) {
        CompletableFuture<Outcome<Cached>> known = cache.get(key, (unused, executor) -> load.get());
        return loaded(key, known).thenCompose(credential -> {
            if (patience == 0 || wanted.test(credential)) {
                return CompletableFuture.completedFuture(credential);
            }
            // Replaced in one step, or a request that has met no refusal could load the refused one in between.
            CompletableFuture<Outcome<Cached>> next = new CompletableFuture<>();
            if (!cache.asMap().replace(key, known, next)) {
                return get(key, wanted, load, patience - 1);
            }
            Futures.forward(load.get(), next);
            return loaded(key, next);
        });
    }

    /** A failure is dropped before anyone hears of it, so that their next request does not meet it again. */
    private CompletableFuture<Credential> loaded(K key, CompletableFuture<Outcome<Cached>> loading) {
        return loading.thenApply(outcome -> {
            outcome.failure().ifPresent(failure -> cache.asMap().remove(key, loading));
            return outcome.orThrow().credential();
        });
    }
}
