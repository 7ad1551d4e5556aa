package dev.gatehouse.gateway.upstream;

import static java.util.Objects.requireNonNullElse;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gatehouse.credentials.Credential;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The last few credentials that this node sent to each server within the hour. A server can quote one in a later call than the one that
 * brought it: a
 * token that has been renewed since, or the key of another policy.
 */
final class SentCredentials {
    private static final int KEPT_PER_OWNER = 3;
    private static final String EVERYONE = "";

    private record Key(String server, String owner) {}

    private final Cache<Key, List<Credential>> newestFirst = Caffeine.newBuilder()
            .maximumSize(10_000)
            .expireAfterWrite(Duration.ofHours(1))
            .executor(Runnable::run)
            .build();

    void add(Route route, Credential credential) {

        Key key = new Key(
                route.serverName(),
                route.looksTheSameForAll() ? EVERYONE : route.caller().principal());
        if (!credential.isEmpty() && !of(key).contains(credential)) {
            newestFirst
                    .asMap()
                    .merge(
                            key,
                            List.of(credential),
                            (older, newest) -> Stream.concat(newest.stream(), older.stream())
                                    .limit(KEPT_PER_OWNER)
                                    .toList());
        }
    }

    /** Those that were the caller's own, and those that all callers share. */
    void copyInto(Set<Credential> credentials, Route route) {
        credentials.addAll(of(new Key(route.serverName(), EVERYONE)));
        credentials.addAll(of(new Key(route.serverName(), route.caller().principal())));
    }

    private List<Credential> of(Key key) {
        return requireNonNullElse(newestFirst.getIfPresent(key), List.of());
    }
}
