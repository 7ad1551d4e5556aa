package dev.gatehouse.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.audit.AuditSearch;
import dev.gatehouse.audit.LogStreams;
import dev.gatehouse.config.Actor;
import dev.gatehouse.config.ConfigStore;
import dev.gatehouse.config.Item;
import dev.gatehouse.config.Problems;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.db.Counter;
import dev.gatehouse.platform.db.Database;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.SigningAlgorithm;
import dev.gatehouse.tokens.Grant;
import dev.gatehouse.tokens.Grants;
import dev.gatehouse.tokens.KeyRing;
import jakarta.annotation.Resource;
import jakarta.inject.Inject;
import jakarta.transaction.Status;
import jakarta.transaction.Synchronization;
import jakarta.transaction.TransactionSynchronizationRegistry;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.jboss.arquillian.container.test.api.Deployment;
import org.jboss.arquillian.junit5.container.annotation.ArquillianTest;
import org.jboss.shrinkwrap.api.spec.WebArchive;
import org.junit.jupiter.api.Test;

/** The storage promises, inside the deployed WAR with the container's own transactions. */
@ArquillianTest
class StorageIT {
    private static final Actor TEST = new Actor("api", null, "test");

    @Inject
    Database database;

    @Inject
    SharedState state;

    @Inject
    Grants grants;

    @Inject
    KeyRing keys;

    @Inject
    ConfigStore config;

    @Inject
    PolicyEngine engine;

    @Inject
    AuditLog audit;

    @Inject
    AuditSearch search;

    @Inject
    LogStreams streams;

    @Resource
    TransactionSynchronizationRegistry transaction;

    @Deployment
    static WebArchive gatehouse() throws URISyntaxException {
        return TestArchive.with(StorageIT.class);
    }

    private static long winners(BooleanSupplier attempt) throws Exception {
        ExecutorService threads = Executors.newFixedThreadPool(12, Workers.threads("test"));
        try {
            CyclicBarrier start = new CyclicBarrier(12);
            List<Future<Boolean>> results =
                    threads.invokeAll(Collections.nCopies(12, () -> start.await() >= 0 && attempt.getAsBoolean()));
            long count = 0;
            for (Future<Boolean> result : results) {
                count += result.get() ? 1 : 0;
            }
            return count;
        } finally {
            threads.shutdown();
        }
    }

    private static Item server(String name, String url) {
        return new Item(Kind.SERVER_WORKLOAD, Json.object().put("name", name).put("url", url), false, 0);
    }

    @Test
    void aCodeAndARefreshTokenEachHaveOneWinner() throws Exception {
        Grant grant = new Grant(
                Secrets.newId(),
                new Caller("app", null, GrantType.AUTHORIZATION_CODE, null),
                "App",
                List.of(),
                List.of(),
                List.of(),
                null,
                null,
                null,
                Instant.now(),
                false,
                false,
                0,
                null,
                0);
        String code = Secrets.newToken();
        String refreshToken = Secrets.newToken();
        grants.createWithCode(grant, code, Duration.ofMinutes(1));
        assertThat(winners(() -> grants.redeemCode(
                        code, grant, refreshToken, Instant.now().plusSeconds(60))))
                .isEqualTo(1);
        assertThat(grants.find(Grants.SecretType.REFRESH_TOKEN, code)).isEmpty();

        Grants.Held held =
                grants.find(Grants.SecretType.REFRESH_TOKEN, refreshToken).orElseThrow();
        assertThat(winners(() -> grants.rotate(refreshToken))).isEqualTo(1);
        assertThat(grants.find(Grants.SecretType.REFRESH_TOKEN, grants.successorOf(refreshToken))
                        .orElseThrow()
                        .expiresAt())
                .isEqualTo(held.expiresAt());
    }

    @Test
    void sharedStateIsAtomicAndExpires() throws Exception {
        RecordStore<Integer> store = state.store("test", Integer.class);
        assertThat(winners(() -> store.add("key", 0, Instant.now().plusSeconds(60))))
                .isEqualTo(1);
        assertThat(winners(() -> store.update("key", count -> count + 1).isPresent()))
                .isEqualTo(12);
        assertThat(store.get("key")).contains(12);
        assertThat(winners(() -> store.take("key").isPresent())).isEqualTo(1);
        store.put("old", null, 1, Instant.now().minusSeconds(1));
        assertThat(store.get("old")).isEmpty();
    }

    @Test
    void expiredRowsAreRemovedInBatches() {
        database.write(entities -> IntStream.range(0, 2500)
                .forEach(
                        i -> entities.createNativeQuery("INSERT INTO shared_state VALUES (?1, 'stale', NULL, '', 0, 1)")
                                .setParameter(1, "stale-" + i)
                                .executeUpdate()));
        state.deleteExpired();
        Number left = database.read(entities ->
                (Number) entities.createNativeQuery("SELECT COUNT(*) FROM shared_state WHERE kind = 'stale'")
                        .getSingleResult());
        assertThat(left.intValue()).isZero();
    }

    @Test
    void aFailureMidwayRollsBackTheChangeAndItsEvent() {
        AuditEvent event = AuditEvent.success("test");
        long before = database.read(Counter.KEYS::value);
        assertThatThrownBy(() -> database.write(entities -> {
                    Counter.KEYS.add(entities, 1);
                    audit.recordIn(entities, List.of(event));
                    entities.createNativeQuery("DELETE FROM no_such_table").executeUpdate();
                }))
                .isInstanceOfSatisfying(
                        Refusal.class, refusal -> assertThat(refusal.status()).isEqualTo(503));
        assertThat(database.read(Counter.KEYS::value)).isEqualTo(before);
        assertThat(search.withId(event.id())).isEmpty();
    }

    @Test
    void eachWriteHasAContainerTransactionOfItsOwn() {
        assertThat(transaction.getTransactionStatus()).isEqualTo(Status.STATUS_NO_TRANSACTION);
        database.write(outer -> {
            assertThat(transaction.getTransactionStatus()).isEqualTo(Status.STATUS_ACTIVE);
            Object inner = database.compute(entities -> transaction.getTransactionKey());
            assertThat(inner).isNotNull().isNotEqualTo(transaction.getTransactionKey());
        });
    }

    @Test
    void aWriteThatTheContainerRollsBackIsUndoneAndReported() {
        Synchronization lateVeto = new Synchronization() {
            @Override
            public void beforeCompletion() {
                transaction.setRollbackOnly();
            }

            @Override
            public void afterCompletion(int status) {
                // The veto is all that it is for.
            }
        };
        long before = database.read(Counter.KEYS::value);
        for (Runnable veto : List.<Runnable>of(
                transaction::setRollbackOnly, () -> transaction.registerInterposedSynchronization(lateVeto))) {
            assertThatThrownBy(() -> database.write(entities -> {
                        Counter.KEYS.add(entities, 1);
                        veto.run();
                    }))
                    .isInstanceOfSatisfying(
                            Refusal.class,
                            refusal -> assertThat(refusal.status()).isEqualTo(503));
            assertThat(database.read(Counter.KEYS::value)).isEqualTo(before);
        }
    }

    @Test
    void aConfigurationChangeIsWholeOrNothing() {
        Item good = server("good", "https://good.example.com/mcp");
        Item bad = server("bad", "not a url");
        assertThatThrownBy(() -> config.apply(
                        TEST, new Problems(), items -> items.putAll(Map.of(good.id(), good, bad.id(), bad))))
                .hasMessageContaining("serverWorkloads/bad/url");
        assertThat(config.state().items()).doesNotContainKey(good.id());

        config.apply(TEST, new Problems(), items -> items.put(good.id(), good));
        assertThat(engine.snapshot().isEnabled(Kind.SERVER_WORKLOAD, "good")).isTrue();
        assertThat(search.search(new AuditSearch.Filter(Map.of("type", "config.changed"), null, null, null), 1)
                        .events()
                        .get(0)
                        .path("name")
                        .asText())
                .isEqualTo("good");
    }

    @Test
    void retentionDeletesOldEventsButNotBeforeAnEnabledStreamHasThem() throws Exception {
        // A file in place of the stream's folder keeps the stream down.
        Path folder = Files.createTempFile(Path.of("target").toAbsolutePath(), "stream", "");
        Item stream = new Item(
                Kind.LOG_STREAM,
                Json.object()
                        .put("name", "late")
                        .put("type", "file")
                        .put("path", folder.resolve("audit.jsonl").toString()),
                false,
                0);
        config.apply(TEST, new Problems(), items -> items.put(stream.id(), stream));
        long seq = storeEvents("old", 1, 1);
        String recent = audit.record(AuditEvent.success("test"));
        streams.deleteExpiredEvents();
        assertThat(search.withId("old-0")).isPresent();

        Files.delete(folder);
        for (int tries = 0; tries < 600 && streams.cursorOf("late").seq() < seq; tries++) {
            Thread.sleep(100);
        }
        assertThat(folder.resolve("audit.jsonl")).content().contains("old-0");
        streams.deleteExpiredEvents();
        assertThat(search.withId("old-0")).isEmpty();
        assertThat(search.withId(recent)).isPresent();
        config.apply(TEST, new Problems(), items -> items.remove(stream.id()));
    }

    @Test
    void aSearchWithTwoFiltersFindsEachEventOnceAcrossItsSlices() {
        storeEvents("sliced", 4500, Instant.now().toEpochMilli());
        AuditSearch.Filter filter =
                new AuditSearch.Filter(Map.of("type", "sliced", "userId", "sliced"), null, null, null);
        List<String> found = new ArrayList<>();
        // Pages smaller and larger than a slice.
        for (int size : new int[] {900, 5000}) {
            found.clear();
            Long cursor = null;
            do {
                AuditSearch.Page page = search.search(filter.after(cursor), size);
                page.events().forEach(event -> found.add(event.path("id").asText()));
                cursor = page.nextCursor();
            } while (cursor != null);
            assertThat(found)
                    .isEqualTo(IntStream.range(0, 4500)
                            .mapToObj(i -> "sliced-" + (4499 - i))
                            .toList());
        }
    }

    /** The name is their type and user. Seven share each millisecond. Returns the last sequence number. */
    private long storeEvents(String name, int count, long time) {
        return database.compute(entities -> {
            long last = Counter.AUDIT.add(entities, count);
            IntStream.range(0, count)
                    .forEach(i -> entities.createNativeQuery(
                                    "INSERT INTO audit_event VALUES (?1, ?2, ?3, ?4, 'success', ?4, NULL, NULL, NULL, ?5)")
                            .setParameter(1, last - count + 1 + i)
                            .setParameter(2, name + "-" + i)
                            .setParameter(3, time + i / 7)
                            .setParameter(4, name)
                            .setParameter(5, Json.write(Map.of("id", name + "-" + i)))
                            .executeUpdate());
            return last;
        });
    }

    @Test
    void upkeepOnManyThreadsMakesNoExtraKeyAndARetiredKeyIsReplacedAtOnce() throws Exception {
        int before = keys.published().size();
        winners(() -> {
            keys.maintain();
            return true;
        });
        assertThat(keys.published())
                .hasSize(before)
                .noneMatch(key -> key.publicKey().isPrivate());

        String leaked = keys.signing(SigningAlgorithm.ES256).id();
        keys.retire(leaked, AuditEvent::success);
        assertThat(keys.withId(leaked)).isEmpty();
        assertThat(keys.signing(SigningAlgorithm.ES256).id()).isNotEqualTo(leaked);
    }
}
