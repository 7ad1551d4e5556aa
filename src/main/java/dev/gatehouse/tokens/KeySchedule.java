package dev.gatehouse.tokens;

import dev.gatehouse.policy.model.CredentialProvider;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/**
 * The life of the keys of one algorithm. A key is published first, signs from its start until the next key's, and then
 * stays published for as long as a token can live.
 */
public record KeySchedule(Duration rotation, Duration publishAhead) {
    static final Duration RETENTION = CredentialProvider.AccessToken.MAX_LIFETIME.plusHours(1);

    /** When a key made now should start to sign; empty if none is due. The starts are in ascending order. */
    Optional<Instant> nextStart(List<Instant> starts, Instant now) {
        if (starts.isEmpty()) {
            return Optional.of(now);
        }
        Instant newest = starts.get(starts.size() - 1);
        Instant start = now.plus(publishAhead);
        return newest.isAfter(now) || start.isBefore(newest.plus(rotation)) ? Optional.empty() : Optional.of(start);
    }

    /**
     * The index of the key that signs now, which is the last one that has started. If none has, it is the first, since
     * this node's clock may be a little behind that of the node that made the key.
     */
    static int signingIndex(List<Instant> starts, Instant now) {
        return Math.max(
                0, (int) starts.stream().filter(start -> !start.isAfter(now)).count() - 1);
    }

    /** How many of the oldest keys can be dropped, because every token that they signed has expired. */
    static int expiredCount(List<Instant> starts, Instant now) {
        return signingIndex(starts, now.minus(RETENTION));
    }
}
