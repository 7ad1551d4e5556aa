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
import jakarta.inject.Inject;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Loads clients whose ID is the URL of their metadata. The last good copy is stored, and is used for up to a week while
 * the URL fails.
 */
@Service
public class MetadataDocuments {
    private static final Duration STALE_LIMIT = Duration.ofDays(7);
    private static final Duration RETRY_PAUSE = Duration.ofMinutes(1);
    private static final Pattern MAX_AGE = Pattern.compile("(?i)(?:^|[ ,])max-age=(\\d{1,9})");

    record Copy(JsonNode metadata, Instant freshUntil) {}

    private final Cache<String, Copy> inMemory =
            Caffeine.newBuilder().maximumSize(1_000).executor(Runnable::run).build();
    private final RecordStore<Copy> lastGood;
    private final Outbound outbound;
    private final AuditLog audit;
    private final Clock clock;
    private final boolean strictRedirects;

    @Inject
    public MetadataDocuments(SharedState state, Outbound outbound, AuditLog audit, Clock clock, Settings settings) {
        lastGood = state.store("client-document", Copy.class);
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
        Copy copy = inMemory.getIfPresent(url);
        if (copy == null || !copy.freshUntil().isAfter(clock.instant())) {
            copy = fetch(url);
            inMemory.put(url, copy);
        }
        return ClientMetadata.toClient(url, OAuthClient.Origin.METADATA_DOCUMENT, copy.metadata(), null);
    }

    private static boolean isUsableAsClientId(WebUrl url) {
        return url.isSecureOrLoopback() && !url.path().isEmpty() && !url.path().matches("(?i).*/(\\.|%2e){1,2}(/.*)?");
    }

    private Copy fetch(String url) {
        Fetcher.Fetched reply;
        ObjectNode document;
        try {
            reply = outbound.guarded().get(url);
            if (reply.status() == 404 || reply.status() == 410) {
                throw withdrawn(url, "it answered HTTP " + reply.status());
            }
            document = reply.requireSuccess().json();
        } catch (IOException e) {
            Optional<Copy> stale = lastGood.get(url);
            String event = audit.record(AuditEvent.failure("client.document", "not fetched: " + e.getMessage())
                    .with("client", url)
                    .withJson("staleCopyUsed", stale.isPresent()));
            if (stale.isEmpty()) {
                // The cause goes only into the event. It would let a caller map the network that Gatehouse stands in.
                throw Clients.invalid("The client's metadata document could not be fetched.")
                        .withEvent(event);
            }
            return new Copy(stale.get().metadata(), clock.instant().plus(RETRY_PAUSE));
        }
        Copy copy = new Copy(accept(url, document), clock.instant().plus(freshness(reply.header("cache-control"))));
        lastGood.put(url, null, copy, clock.instant().plus(STALE_LIMIT));
        return copy;
    }

    private JsonNode accept(String url, ObjectNode document) {
        if (!url.equals(Json.text(document, "client_id"))) {
            throw withdrawn(url, "its client_id is not its own URL");
        }
        if (Json.text(document, "client_name") == null) {
            throw withdrawn(url, "it has no client_name");
        }
        if (document.hasNonNull("client_secret")
                || document.path(ClientMetadata.AUTH_METHOD).asText().startsWith("client_secret")) {
            throw withdrawn(url, "a public document cannot use a client secret");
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
