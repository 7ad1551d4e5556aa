package dev.gatehouse.tokens;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.crypto.Vault;
import dev.gatehouse.platform.db.Batcher;
import dev.gatehouse.platform.db.Database;
import dev.gatehouse.platform.db.DirectSql;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.ConsentLimits;
import dev.gatehouse.policy.User;
import jakarta.inject.Inject;
import jakarta.persistence.EntityManager;
import jakarta.persistence.TypedQuery;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Stores grants with their codes and refresh tokens, and lets each of those be used exactly once. */
@Service
public class Grants {
    private static final String FIND =
            "SELECT g.id, g.sealed, g.revoked, s.used_at, s.expires_at, s.issued_at FROM grant_secret s JOIN access_grant g ON g.id = s.grant_id WHERE s.hash = ?";
    // Marks a secret as used. A rotation wraps this in one statement, and so takes one round trip: the successor is
    // inserted only by the request that moved used_at off zero.
    private static final String CONSUME = "UPDATE grant_secret SET used_at = ? WHERE hash = ? AND used_at = 0";
    private static final String INSERT = "INSERT INTO grant_secret (hash, grant_id, used_at, expires_at, issued_at)";
    private static final String ROTATE_POSTGRES = "WITH successor AS (SELECT CAST(? AS VARCHAR) AS hash), used AS ("
            + CONSUME + " RETURNING grant_id, expires_at, used_at) " + INSERT
            + " SELECT hash, grant_id, 0, expires_at, used_at FROM successor, used";
    private static final String ROTATE_H2 =
            INSERT + " SELECT CAST(? AS VARCHAR), grant_id, 0, expires_at, used_at FROM FINAL TABLE (" + CONSUME + ")";

    /**
     * The two kinds of secret that a grant has. The kind is part of the hash, so that a code can never pass for a
     * refresh token.
     */
    public enum SecretType {
        CODE,
        REFRESH_TOKEN;

        String hash(String secret) {
            return Secrets.hash(name() + ":" + secret);
        }
    }

    /** A code or refresh token as the database has it. */
    public record Held(
            Grant grant,
            boolean revoked,
            Instant issuedAt,
            @Nullable Instant usedAt,
            Instant expiresAt) {}

    public record Live(Grant grant, Instant expiresAt) {}

    private record Opened(String sealed, Grant grant) {}

    private record Rotation(String hash, String successorHash) {}

    private final Batcher<Rotation, Boolean> rotations =
            new Batcher<>(Comparator.comparing(Rotation::hash), this::rotateAll);
    private final Database database;
    private final DirectSql direct;
    private final Vault vault;
    private final Revocations revocations;
    private final Clock clock;
    // Caching is safe: a revocation, and a change of its limits, are known through Revocations.
    private final Cache<String, Opened> cache = Caffeine.newBuilder()
            .maximumSize(20_000)
            .expireAfterAccess(Duration.ofMinutes(10))
            .executor(Runnable::run)
            .build();

    @Inject
    public Grants(Database database, DirectSql direct, Vault vault, Revocations revocations, Clock clock) {
        this.database = database;
        this.direct = direct;
        this.vault = vault;
        this.revocations = revocations;
        this.clock = clock;
    }

    /** Stores a grant that lasts only as long as its code, until that is redeemed. */
    public void createWithCode(Grant grant, String code, Duration lifetime) {
        Instant expiresAt = clock.instant().plus(lifetime);
        database.write(entities -> {
            entities.persist(row(grant, expiresAt));
            addSecret(entities, SecretType.CODE.hash(code), grant, expiresAt);
        });
    }

    /** Stores a grant that has neither a code nor a refresh token. */
    public void create(Grant grant, Instant expiresAt) {
        database.write(entities -> entities.persist(row(grant, expiresAt)));
    }

    public Optional<Held> find(SecretType type, String secret) {
        return direct.read(connection -> {
            try (PreparedStatement select = connection.prepareStatement(FIND)) {
                select.setString(1, type.hash(secret));
                try (ResultSet row = select.executeQuery()) {
                    if (!row.next()) {
                        return Optional.empty();
                    }
                    Grant grant = openCached(row.getString(1), row.getString(2));
                    boolean revoked = row.getBoolean(3);
                    Instant usedAt = row.getLong(4) == 0 ? null : Instant.ofEpochMilli(row.getLong(4));
                    Instant issuedAt = row.getLong(6) == 0 ? grant.createdAt() : Instant.ofEpochMilli(row.getLong(6));
                    return Optional.of(
                            new Held(grant, revoked, issuedAt, usedAt, Instant.ofEpochMilli(row.getLong(5))));
                }
            }
        });
    }

    public Optional<Grant> withId(String id) {
        Opened known = cache.getIfPresent(id);
        return known != null && !revocations.contains(known.grant().editionId())
                ? Optional.of(known.grant())
                : database.find(GrantRow.class, id)
                        .filter(row -> !row.revoked)
                        .map(row -> openCached(row.id, row.sealed));
    }

    /** Empty for a grant that is revoked or has expired. It always reads the database. */
    public Optional<Grant> liveWithId(String id) {
        return database.find(GrantRow.class, id)
                .filter(row -> !row.revoked && row.expiresAt > clock.millis())
                .map(row -> openCached(row.id, row.sealed));
    }

    /** Uses the code up and gives the grant its full life. False if another request was first. */
    public boolean redeemCode(String code, Grant grant, @Nullable String refreshToken, Instant expiresAt) {
        return database.compute(entities -> {
            if (revocations.contains(grant.id()) || !consume(entities, SecretType.CODE.hash(code))) {
                return false;
            }
            rewrite(entities, grant).ifPresent(row -> row.expiresAt = expiresAt.toEpochMilli());
            if (refreshToken != null) {
                addSecret(entities, SecretType.REFRESH_TOKEN.hash(refreshToken), grant, expiresAt);
            }
            return true;
        });
    }

    /**
     * Returns the refresh token that follows this one. It is derived and not stored, so that a repeated request gets
     * the same successor although the database holds only hashes.
     */
    public String successorOf(String refreshToken) {
        return vault.derive("refresh-successor", refreshToken);
    }

    /** Uses the token up and makes its successor valid. False if another request was first. */
    public boolean rotate(String refreshToken) {
        return rotations.run(new Rotation(
                SecretType.REFRESH_TOKEN.hash(refreshToken), SecretType.REFRESH_TOKEN.hash(successorOf(refreshToken))));
    }

    private List<Boolean> rotateAll(List<Rotation> batch) {
        return direct.write(connection -> {
            try (PreparedStatement rotate =
                    connection.prepareStatement(direct.isPostgres() ? ROTATE_POSTGRES : ROTATE_H2)) {
                for (Rotation rotation : batch) {
                    rotate.setString(1, rotation.successorHash());
                    rotate.setLong(2, clock.millis());
                    rotate.setString(3, rotation.hash());
                    rotate.addBatch();
                }
                return Arrays.stream(rotate.executeBatch())
                        .mapToObj(rows -> rows == 1)
                        .toList();
            }
        });
    }

    /** Binds the grant's refresh tokens to a DPoP key from now on. */
    public void bind(Grant grant, String key) {
        database.write(entities -> rewrite(entities, grant.boundLateTo(key)));
    }

    /** Keeps the limits that are stored, since the user may have changed them after the caller read the grant. */
    private Optional<GrantRow> rewrite(EntityManager entities, Grant grant) {
        Optional<GrantRow> found = locked(entities, grant.id());
        found.ifPresent(row -> {
            Grant stored = open(row.id, row.sealed);
            row.sealed = vault.seal(row.id, Json.write(grant.withLimits(stored.limits(), stored.edition())));
        });
        return found;
    }

    /** An update takes the row's lock in the same way under every JPA provider and database. */
    private static Optional<GrantRow> locked(EntityManager entities, String id) {
        entities.createQuery("update GrantRow g set g.createdAt = g.createdAt where g.id = :id")
                .setParameter("id", id)
                .executeUpdate();
        return Optional.ofNullable(entities.find(GrantRow.class, id));
    }

    /** Gives these grants other limits. Their tokens stay valid, and every node obeys the change as soon as it would a revocation. */
    public void changeLimits(List<String> ids, ConsentLimits limits) {
        revocations.revoke(entities -> {
            List<String> outdated = new ArrayList<>();
            for (String id : ids) {
                locked(entities, id).ifPresent(row -> {
                    Grant old = open(row.id, row.sealed);
                    row.sealed = vault.seal(row.id, Json.write(old.withLimits(limits.orNull(), old.edition() + 1)));
                    outdated.add(old.editionId());
                });
            }
            return outdated;
        });
    }

    /** The grants of one user and client whose tokens may still be valid. */
    public List<Grant> inUse(String userKey, String clientId) {
        return database
                .read(entities -> select(
                                entities,
                                userKey,
                                clientId,
                                null,
                                clock.instant().minus(KeySchedule.RETENTION))
                        .getResultList())
                .stream()
                .map(row -> open(row.id, row.sealed))
                .toList();
    }

    /** The grants that are neither revoked nor expired, newest first, from those before the given ID. A null filter matches all. */
    public List<Live> live(@Nullable String userKey, @Nullable String clientId, @Nullable String before, int limit) {
        return database
                .read(entities -> select(entities, userKey, clientId, before, clock.instant())
                        .setMaxResults(limit)
                        .getResultList())
                .stream()
                .map(row -> new Live(open(row.id, row.sealed), Instant.ofEpochMilli(row.expiresAt)))
                .toList();
    }

    /** Ends a grant: its refresh tokens and every access token it issued. False if it had been revoked before. */
    public boolean revoke(String id) {
        return !revocations.contains(id) && revocations.revoke(entities -> markRevoked(entities, List.of(id))) == 1;
    }

    /**
     * Revokes the grants that match, and returns how many. This includes grants that have ended while one of their
     * access tokens may still be valid.
     */
    public int revokeAll(@Nullable String userKey, @Nullable String clientId, Predicate<Grant> which) {
        return revocations.revoke(entities -> {
            Instant endingAfter = clock.instant().minus(KeySchedule.RETENTION);
            List<String> ids = new ArrayList<>();
            for (GrantRow row :
                    select(entities, userKey, clientId, null, endingAfter).getResultList()) {
                if (which.test(open(row.id, row.sealed))) {
                    ids.add(row.id);
                }
            }
            return markRevoked(entities, ids);
        });
    }

    public void deleteExpired() {
        Instant limit = clock.instant().minus(KeySchedule.RETENTION);
        database.deleteBefore("grant_secret", "hash", "expires_at", limit);
        database.deleteBefore("access_grant", "id", "expires_at", limit);
    }

    /** Marks the grants as revoked, and returns the IDs of those that were not revoked before. */
    private static List<String> markRevoked(EntityManager entities, List<String> ids) {
        List<String> marked = new ArrayList<>();
        for (String id : ids) {
            int rows = entities.createQuery(
                            "update GrantRow g set g.revoked = true where g.id = :id and g.revoked = false")
                    .setParameter("id", id)
                    .executeUpdate();
            if (rows == 1) {
                marked.add(id);
            }
        }
        return marked;
    }

    private static TypedQuery<GrantRow> select(
            EntityManager entities,
            @Nullable String userKey,
            @Nullable String clientId,
            @Nullable String before,
            Instant endingAfter) {
        var query = entities.createQuery(
                "select g from GrantRow g where g.revoked = false and g.expiresAt > :after"
                        + (userKey == null ? "" : " and g.userKey = :userKey")
                        + (clientId == null ? "" : " and g.clientId = :clientId")
                        + (before == null ? "" : " and g.id < :before") + " order by g.id desc",
                GrantRow.class);
        if (userKey != null) {
            query.setParameter("userKey", userKey);
        }
        if (clientId != null) {
            query.setParameter("clientId", clientId);
        }
        if (before != null) {
            query.setParameter("before", before);
        }
        return query.setParameter("after", endingAfter.toEpochMilli());
    }

    /** Marks a secret as used. Of several requests only one gets true, as only one can move used_at off zero. */
    private boolean consume(EntityManager entities, String hash) {
        return entities.createQuery("update GrantSecretRow s set s.usedAt = :now where s.hash = :hash and s.usedAt = 0")
                        .setParameter("now", clock.millis())
                        .setParameter("hash", hash)
                        .executeUpdate()
                == 1;
    }

    private void addSecret(EntityManager entities, String hash, Grant grant, Instant expiresAt) {
        GrantSecretRow row = new GrantSecretRow();
        row.hash = hash;
        row.grantId = grant.id();
        row.issuedAt = clock.millis();
        row.expiresAt = expiresAt.toEpochMilli();
        entities.persist(row);
    }

    private GrantRow row(Grant grant, Instant expiresAt) {
        User user = grant.caller().user();
        GrantRow row = new GrantRow();
        row.id = grant.id();
        row.clientId = grant.caller().clientId();
        row.userKey = user == null ? null : user.key();
        row.sealed = vault.seal(row.id, Json.write(grant));
        row.createdAt = grant.createdAt().toEpochMilli();
        row.expiresAt = expiresAt.toEpochMilli();
        return row;
    }

    private Grant openCached(String id, String sealed) {
        Opened known = cache.getIfPresent(id);
        if (known == null || !known.sealed().equals(sealed)) {
            known = new Opened(sealed, open(id, sealed));
            cache.put(id, known);
        }
        return known.grant();
    }

    private Grant open(String id, String sealed) {
        return Json.read(vault.open(id, sealed), Grant.class);
    }
}
