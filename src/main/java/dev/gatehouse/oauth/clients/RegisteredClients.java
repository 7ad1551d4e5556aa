package dev.gatehouse.oauth.clients;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.db.Database;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.model.Client;
import dev.gatehouse.tokens.Grants;
import dev.gatehouse.tokens.Revocations;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/**
 * Stores the clients that registered themselves (RFC 7591). One that has ever been used is kept for good, because
 * clients do not register a second time.
 */
@Service
public class RegisteredClients {
    /** Anyone can register, so only this many of the newest unused registrations are kept. */
    private static final int MAX_UNUSED = 20_000;

    /** The metadata of the well-known clients is under 1 KiB. Of larger registrations, far fewer are kept while unused. */
    private static final int LARGE = 2048;

    private static final int MAX_LARGE_UNUSED = 200;

    public record Registered(OAuthClient client, Instant createdAt, boolean used) {}

    private final Database database;
    private final Revocations revocations;
    private final Grants grants;
    private final Clock clock;
    private final boolean strictRedirects;
    private final Duration unusedLifetime;
    // Caching is safe: a registration never changes, and its deletion is known through Revocations.
    private final Cache<String, Registered> cache = Caffeine.newBuilder()
            .maximumSize(20_000)
            .expireAfterWrite(Duration.ofHours(1))
            .executor(Runnable::run)
            .build();

    @Inject
    public RegisteredClients(
            Database database, Revocations revocations, Grants grants, Clock clock, Settings settings) {
        this.database = database;
        this.revocations = revocations;
        this.grants = grants;
        this.clock = clock;
        strictRedirects = settings.isOn(Setting.STRICT_REDIRECT_URIS);
        unusedLifetime = settings.duration(Setting.UNUSED_CLIENT_LIFETIME);
    }

    /** Stores a new client, and returns the registration response. */
    public ObjectNode register(JsonNode sent) {
        ObjectNode metadata = ClientMetadata.accept(sent, "client_secret_basic", strictRedirects);
        RegisteredClientRow row = new RegisteredClientRow();
        row.id = Client.DYNAMIC_PREFIX + Secrets.base64Url(Secrets.randomBytes(18));
        row.metadata = Json.write(metadata);
        row.createdAt = clock.millis();
        row.unusedSince = row.createdAt;
        metadata.put("client_id", row.id).put("client_id_issued_at", row.createdAt / 1000);
        if (metadata.path(ClientMetadata.AUTH_METHOD).asText().startsWith("client_secret")) {
            String secret = Secrets.newToken();
            row.secretHash = Secrets.hash(secret);
            metadata.put("client_secret", secret).put("client_secret_expires_at", 0);
        }
        database.write(entities -> entities.persist(row));
        return metadata;
    }

    public Optional<OAuthClient> find(String id) {
        if (revocations.contains(id)) {
            return Optional.empty();
        }
        Registered cached = cache.getIfPresent(id);
        if (cached != null) {
            return Optional.of(cached.client());
        }
        Optional<Registered> stored =
                database.find(RegisteredClientRow.class, id).map(RegisteredClients::toRegistered);
        // An unused client is not cached, because another node may prune it.
        if (stored.isPresent() && stored.get().used()) {
            cache.put(id, stored.get());
        }
        return stored.map(Registered::client);
    }

    public void markUsed(String id) {
        if (id.startsWith(Client.DYNAMIC_PREFIX) && cache.getIfPresent(id) == null) {
            database.write(entities -> entities.createQuery(
                            "update RegisteredClientRow c set c.unusedSince = null where c.id = :id and c.unusedSince is not null")
                    .setParameter("id", id)
                    .executeUpdate());
        }
    }

    /** Lists the clients whose ID or metadata contains the text, newest first. */
    public List<Registered> list(String containing, int offset, int limit) {
        return database
                .read(entities -> entities.createQuery(
                                "select c from RegisteredClientRow c where locate(:text, lower(concat(c.id, c.metadata))) > 0 order by c.createdAt desc",
                                RegisteredClientRow.class)
                        .setParameter("text", containing.toLowerCase(Locale.ROOT))
                        .setFirstResult(offset)
                        .setMaxResults(limit)
                        .getResultList())
                .stream()
                .map(RegisteredClients::toRegistered)
                .toList();
    }

    /** Deletes a client, and revokes its grants and tokens. False if there was no such client. */
    public boolean delete(String id) {
        int revoked = revocations.revoke(entities -> {
            int rows = entities.createQuery("delete from RegisteredClientRow c where c.id = :id")
                    .setParameter("id", id)
                    .executeUpdate();
            return rows == 1 ? List.of(id) : List.of();
        });
        boolean deleted = revoked == 1;
        if (deleted) {
            grants.revokeAll(null, id, grant -> true);
        }
        return deleted;
    }

    public void pruneUnused() {
        database.deleteBefore(
                "registered_client", "id", "unused_since", clock.instant().minus(unusedLifetime));
        keepNewestUnused(MAX_LARGE_UNUSED, LARGE);
        keepNewestUnused(MAX_UNUSED, 0);
    }

    /** Among the unused registrations whose metadata is longer than that, deletes all but the newest. */
    void keepNewestUnused(int count, int longerThan) {
        List<Long> oldestKept = database.read(entities -> entities.createQuery(
                        "select c.unusedSince from RegisteredClientRow c where c.unusedSince is not null and length(c.metadata) > :length order by c.unusedSince desc",
                        Long.class)
                .setParameter("length", longerThan)
                .setFirstResult(count - 1)
                .setMaxResults(1)
                .getResultList());
        oldestKept.forEach(time -> database.deleteWhere(
                "registered_client", "id", "unused_since < " + time + " AND LENGTH(metadata) > " + longerThan));
    }

    private static Registered toRegistered(RegisteredClientRow row) {
        return new Registered(
                ClientMetadata.toClient(
                        row.id,
                        OAuthClient.Origin.SELF_REGISTERED,
                        Json.read(row.metadata, JsonNode.class),
                        row.secretHash),
                Instant.ofEpochMilli(row.createdAt),
                row.unusedSince == null);
    }
}
