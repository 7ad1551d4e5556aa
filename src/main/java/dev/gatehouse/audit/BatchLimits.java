package dev.gatehouse.audit;

import static java.util.Objects.requireNonNullElse;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.base.Utf8;
import java.time.Duration;
import java.util.List;

/** How many bytes each log stream is sent at once. A receiver's limit is learned from its refusals, and forgotten after an hour. */
final class BatchLimits {
    /** Just under 1 MB, the default of nginx and of many collectors, with room for Splunk's envelopes. */
    private static final int USUAL_BYTES = 900_000;

    private final Cache<String, Integer> learned = Caffeine.newBuilder()
            .expireAfterWrite(Duration.ofHours(1))
            .executor(Runnable::run)
            .build();

    /** The first events that fit, and always at least one. */
    List<AuditSearch.Stored> firstThatFit(String stream, List<AuditSearch.Stored> events) {
        long room = requireNonNullElse(learned.getIfPresent(stream), USUAL_BYTES);
        int count = 0;
        while (count < events.size()) {
            room -= sizeOf(events.get(count));
            if (room < 0 && count > 0) {
                break;
            }
            count++;
        }
        return events.subList(0, count);
    }

    void refused(String stream, List<AuditSearch.Stored> batch) {
        learned.put(stream, batch.stream().mapToInt(BatchLimits::sizeOf).sum() / 2);
    }

    private static int sizeOf(AuditSearch.Stored event) {
        return Utf8.encodedLength(event.json());
    }
}
