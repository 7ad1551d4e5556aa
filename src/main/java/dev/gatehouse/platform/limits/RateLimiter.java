package dev.gatehouse.platform.limits;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gatehouse.platform.Refusal;
import io.github.bucket4j.Bucket;
import io.github.bucket4j.ConsumptionProbe;
import java.time.Duration;
import java.util.concurrent.TimeUnit;

/** A token bucket per key, kept on this node. */
public final class RateLimiter {
    private final long capacity;
    private final Duration period;
    private final String what;
    private final Cache<String, Bucket> buckets;

    public RateLimiter(long capacity, Duration period, String what) {
        this.capacity = capacity;
        this.period = period;
        this.what = what;
        buckets = Caffeine.newBuilder()
                .maximumSize(100_000)
                .expireAfterAccess(period)
                .build();
    }

    /** Counts one use, or refuses with 429. */
    public void take(String key) {
        ConsumptionProbe probe = bucket(key).tryConsumeAndReturnRemaining(1);
        if (!probe.isConsumed()) {
            long seconds = TimeUnit.NANOSECONDS.toSeconds(probe.getNanosToWaitForRefill()) + 1;
            throw new Refusal(429, "too_many_requests", "Too many " + what + ". Try again in " + seconds + " seconds.")
                    .withHeader("Retry-After", String.valueOf(seconds));
        }
    }

    /** Uncounts one use. Taking first and giving back on success limits failures even when they come in parallel. */
    public void giveBack(String key) {
        bucket(key).addTokens(1);
    }

    private Bucket bucket(String key) {
        return buckets.get(
                key,
                unused -> Bucket.builder()
                        .addLimit(limit -> limit.capacity(capacity).refillGreedy(capacity, period))
                        .build());
    }
}
