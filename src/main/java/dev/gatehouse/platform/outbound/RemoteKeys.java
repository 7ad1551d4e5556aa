package dev.gatehouse.platform.outbound;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.nimbusds.jose.KeySourceException;
import com.nimbusds.jose.jwk.JWKSet;
import com.nimbusds.jose.jwk.source.ImmutableJWKSet;
import com.nimbusds.jose.jwk.source.JWKSource;
import com.nimbusds.jose.proc.SecurityContext;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.Json;
import jakarta.inject.Inject;
import java.io.IOException;
import java.text.ParseException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** Other parties' public keys, cached. An unknown key ID causes a new fetch, at most once in ten seconds. */
@Service
public class RemoteKeys {
    private static final Duration CACHE_LIFETIME = Duration.ofMinutes(5);
    private static final Duration MIN_REFETCH_INTERVAL = Duration.ofSeconds(10);

    private record Source(Object trust, String url) {}

    private record Copy(JWKSet keys, AtomicReference<Instant> triedAt) {}

    private final Cache<Source, Copy> copies = Caffeine.newBuilder()
            .maximumSize(2_000)
            .expireAfterWrite(CACHE_LIFETIME)
            .build();
    private final Clock clock;

    @Inject
    public RemoteKeys(Clock clock) {
        this.clock = clock;
    }

    public JWKSource<SecurityContext> at(Fetcher fetcher, String url) {
        Source source = new Source(fetcher.trust(), url);
        return (selector, context) -> {
            Copy copy = copies.getIfPresent(source);
            if (copy == null
                    || (selector.select(copy.keys()).isEmpty()
                            && requireNonNull(copy.triedAt().get())
                                    .plus(MIN_REFETCH_INTERVAL)
                                    .isBefore(clock.instant()))) {
                copy = refresh(fetcher, source, copy);
            }
            return selector.select(copy.keys());
        };
    }

    public static JWKSource<SecurityContext> of(JsonNode jwks) {
        return new ImmutableJWKSet<>(parse(jwks));
    }

    /** Parses a key set and keeps only its public keys, so that a shared secret can never verify anything. */
    public static JWKSet parse(JsonNode jwks) {
        try {
            return JWKSet.parse(Json.write(jwks)).toPublicJWKSet();
        } catch (ParseException | RuntimeException e) {
            throw new IllegalArgumentException("not a JSON Web Key Set, as in {\"keys\": [...]}", e);
        }
    }

    private Copy refresh(Fetcher fetcher, Source source, @Nullable Copy last) throws KeySourceException {
        try {
            Copy copy = new Copy(parse(fetcher.getJson(source.url())), new AtomicReference<>(clock.instant()));
            copies.put(source, copy);
            return copy;
        } catch (IOException | IllegalArgumentException e) {
            // A failed try counts too, or made-up key IDs would hammer a server that is already failing.
            if (last != null) {
                last.triedAt().set(clock.instant());
            }
            throw new KeySourceException(
                    "its keys could not be fetched from " + source.url() + ": " + e.getMessage(), e);
        }
    }
}
