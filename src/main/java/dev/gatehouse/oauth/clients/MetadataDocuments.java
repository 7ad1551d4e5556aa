package dev.gatehouse.oauth.clients;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.outbound.Fetcher;
import dev.gatehouse.platform.outbound.Outbound;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.PolicyEngine;
import jakarta.inject.Inject;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Loads clients whose ID is the URL of their metadata. The last good copy is used for up to a week while the
 * URL fails. Anyone can have a URL fetched, so that copy is stored only for a client that an admin named or that has been used.
 */
@Service
public class MetadataDocuments {
    private static final Duration STALE_LIMIT = Duration.ofDays(7);
    private static final Duration RETRY_PAUSE = Duration.ofMinutes(1);
    private static final int MAX_CACHED_BYTES = 2 * 1024 * 1024;
    private static final Pattern MAX_AGE = Pattern.compile("(?i)(?:^|[ ,])max-age=(\\d{1,9})");

    record Copy(JsonNode metadata, Instant freshUntil) {}

    /** A copy in memory, and until when it may stand in for a URL that fails. */
    private record Cached(Copy copy, Instant staleUntil) {}

    private final Cache<String, Cached> inMemory = Caffeine.newBuilder()
            .maximumWeight(MAX_CACHED_BYTES)
            .<String, Cached>weigher(
                    (url, cached) -> url.length() + Json.bytes(cached.copy().metadata()).length)
            .executor(Runnable::run)
            .build();
    /** The URLs whose copy is known to be stored, so that a busy client costs no query. */
    private final Cache<String, Boolean> kept = Caffeine.newBuilder()
            .maximumSize(1_000)
            .expireAfterWrite(Duration.ofMinutes(5))
            .executor(Runnable::run)
            .build();

    private final RecordStore<Copy> lastGood;
    private final PolicyEngine engine;
    private final Outbound outbound;
    private final AuditLog audit;
    private final Clock clock;
    private final boolean strictRedirects;

    @Inject
    public MetadataDocuments(
            SharedState state, PolicyEngine engine, Outbound outbound, AuditLog audit, Clock clock, Settings settings) {
        lastGood = state.store("client-document", Copy.class);
        this.engine = engine;
        this.outbound = outbound;
        this.audit = audit;
        this.clock = clock;
        strictRedirects = settings.isOn(Setting.STRICT_REDIRECT_URIS);
    }

    OAuthClient load(String url) {
        if (WebUrl.tryParse(url).filter(MetadataDocuments::isUsableAsClientId).isEmpty()) {
            throw Clients.invalid(
                    "A client_id that is a URL must be https and have a path, with no fragment, user name or dot segment.");
        }
        Cached cached = inMemory.getIfPresent(url);
        if (cached == null || !cached.copy().freshUntil().isAfter(clock.instant())) {
            cached = fetch(url, cached);
            inMemory.put(url, cached);
        }
        return ClientMetadata.toClient(
                url, OAuthClient.Origin.METADATA_DOCUMENT, cached.copy().metadata(), null);
    }

    /** Stores the copy that was just used, if none is stored yet. */
    void keep(String url) {
        Cached cached = inMemory.getIfPresent(url);
        if (cached != null && kept.getIfPresent(url) == null) {
            lastGood.add(url, cached.copy(), cached.staleUntil());
            kept.put(url, true);
        }
    }

    boolean isKept(String url) {
        return lastGood.get(url).isPresent();
    }

    private static boolean isUsableAsClientId(WebUrl url) {
        return url.isSecureOrLoopback() && !url.path().isEmpty() && !url.path().matches("(?i).*/(\\.|%2e){1,2}(/.*)?");
    }

    private Cached fetch(String url, @Nullable Cached earlier) {
        Fetcher.Fetched reply;
        ObjectNode document;
        try {
            reply = outbound.guarded().get(url);
            if (reply.status() == 404 || reply.status() == 410) {
                throw withdrawn(url, "it answered HTTP " + reply.status());
            }
            if (reply.requireSuccess().status() != 200) {
                throw new IOException("it answered HTTP " + reply.status());
            }
            document = reply.json();
        } catch (IOException e) {
            return staleCopy(url, earlier, e);
        }
        Copy copy = new Copy(accept(url, document), clock.instant().plus(freshness(reply.header("cache-control"))));
        if (engine.snapshot().namesExactly(url) || isKept(url)) {
            lastGood.put(url, null, copy, clock.instant().plus(STALE_LIMIT));
        }
        return new Cached(copy, clock.instant().plus(STALE_LIMIT));
    }

    private Cached staleCopy(String url, @Nullable Cached earlier, IOException failure) {
        Instant now = clock.instant();
        Instant staleUntil = earlier == null ? now : earlier.staleUntil();
        Optional<Copy> stale = lastGood.get(url)
                .or(() -> Optional.ofNullable(earlier)
                        .filter(unused -> staleUntil.isAfter(now))
                        .map(Cached::copy));
        String event = audit.record(AuditEvent.failure("client.document", "not fetched: " + failure.getMessage())
                .with("client", url)
                .withJson("staleCopyUsed", stale.isPresent()));
        if (stale.isEmpty()) {
            // The cause goes only into the event. It would let a caller map the network that Gatehouse stands in.
            throw Clients.invalid("The client's metadata document could not be fetched.")
                    .withEvent(event);
        }
        return new Cached(new Copy(stale.get().metadata(), now.plus(RETRY_PAUSE)), staleUntil);
    }

    private JsonNode accept(String url, ObjectNode document) {
        if (!url.equals(Json.text(document, "client_id"))) {
            throw withdrawn(url, "its client_id is not its own URL");
        }
        if (Json.text(document, "client_name") == null) {
            throw withdrawn(url, "it has no client_name");
        }
        if (document.hasNonNull("client_secret")
                || document.hasNonNull("client_secret_expires_at")
                || document.path(ClientMetadata.AUTH_METHOD).asText().startsWith("client_secret")) {
            throw withdrawn(url, "a public document cannot use a client secret");
        }
        if (document.path("jwks").path("keys").valueStream().anyMatch(key -> key.has("d") || key.has("k"))) {
            throw withdrawn(url, "its jwks has a private key, with which anyone could sign");
        }
        try {
            return ClientMetadata.accept(document, "none", strictRedirects);
        } catch (Refusal e) {
            throw withdrawn(url, e.reason());
        }
    }

    /**
     * Refuses a document that is gone or invalid, and drops the stored copy. The URL's owner did answer, so no earlier
     * copy may stand in.
     */
    private Refusal withdrawn(String url, String fault) {
        lastGood.remove(url);
        inMemory.invalidate(url);
        kept.invalidate(url);
        return Clients.invalid("The client's metadata document is refused: " + fault + ".")
                .withEvent(audit.record(AuditEvent.failure("client.document", "refused: " + fault)
                        .with("client", url)));
    }

    static Duration freshness(String cacheControl) {
        if (cacheControl.matches("(?i).*no-(store|cache).*")) {
            return Duration.ZERO;
        }
        Matcher maxAge = MAX_AGE.matcher(cacheControl);
        return Duration.ofSeconds(maxAge.find() ? Math.min(Long.parseLong(maxAge.group(1)), 86_400) : 300);
    }
}
