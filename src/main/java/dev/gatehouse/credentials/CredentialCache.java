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
    /**
     * How often a request that finds another's load in place tries again, before it accepts whatever that load gave.
     */
    private static final int MAX_RETRIES = 2;

    record Cached(Credential credential, Duration usableFor) {}

    private final AsyncCache<K, Outcome<Cached>> cache = Caffeine.newBuilder()
            .maximumSize(20_000)
            .executor(Runnable::run)
            .expireAfter(Expiry.<K, Outcome<Cached>>writing(
                    (key, outcome) -> outcome.value().map(Cached::usableFor).orElse(Duration.ZERO)))
            .buildAsync();

    /**
     * Returns the cached credential, and loads one if there is none or it is not wanted. A newly loaded one is returned
     * even if it is the same.
     */
    CompletableFuture<Credential> get(K key, Predicate<Credential> wanted, Supplier<CompletableFuture<Cached>> load) {
        return get(key, wanted, () -> Outcome.of(Futures.attempt(load)), MAX_RETRIES);
    }

    private CompletableFuture<Credential> get(
            K key, Predicate<Credential> wanted, Supplier<CompletableFuture<Outcome<Cached>>> load, int retriesLeft) {
        CompletableFuture<Outcome<Cached>> known = cache.get(key, (unused, executor) -> load.get());
        return loaded(key, known).thenCompose(credential -> {
            if (retriesLeft == 0 || wanted.test(credential)) {
                return CompletableFuture.completedFuture(credential);
            }
            // The entry is replaced in one step. Otherwise a request that has met no refusal could load the refused
            // credential in between.
            CompletableFuture<Outcome<Cached>> next = new CompletableFuture<>();
            if (!cache.asMap().replace(key, known, next)) {
                return get(key, wanted, load, retriesLeft - 1);
            }
            Futures.forward(load.get(), next);
            return loaded(key, next);
        });
    }

    /**
     * Waits for a load. A failed one leaves the cache before its callers hear of it, so that their next request does
     * not meet the same failure.
     */
    private CompletableFuture<Credential> loaded(K key, CompletableFuture<Outcome<Cached>> loading) {
        return loading.thenApply(outcome -> {
            outcome.failure().ifPresent(failure -> cache.asMap().remove(key, loading));
            return outcome.orThrow().credential();
        });
    }
}
