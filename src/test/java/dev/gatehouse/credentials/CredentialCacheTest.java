package dev.gatehouse.credentials;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.gatehouse.credentials.CredentialCache.Cached;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CredentialCacheTest {
    private final CredentialCache<String> cache = new CredentialCache<>();
    private final AtomicInteger stored = new AtomicInteger();
    private final AtomicInteger loads = new AtomicInteger();

    private static Credential token(int number) {
        return Credential.inHeader("Authorization", "Bearer " + number, "account");
    }

    /** Like a user's connection, the store renews its token only for a request that says it was refused. */
    private Credential obtain(Credential refused) {
        return cache.get("key", credential -> !credential.equals(refused), () -> {
                    loads.incrementAndGet();
                    int number = stored.updateAndGet(now -> token(now).equals(refused) ? now + 1 : now);
                    return CompletableFuture.completedFuture(new Cached(token(number), Duration.ofMinutes(1)));
                })
                .join();
    }

    @Test
    void requestsThatMetNoRefusalCannotBringTheRefusedCredentialBack() throws InterruptedException {
        AtomicBoolean running = new AtomicBoolean(true);
        Thread others = new Thread(() -> {
            while (running.get()) {
                obtain(null);
            }
        });
        others.start();
        try {
            for (int round = 0; round < 20_000; round++) {
                assertNotEquals(token(round), obtain(token(round)));
            }
        } finally {
            running.set(false);
            others.join();
        }
    }

    @Test
    void aRefusalThatAnotherRequestHasDealtWithLoadsNothing() {
        Credential first = obtain(null);
        assertEquals(List.of(token(1), token(1), 2), List.of(obtain(first), obtain(first), loads.get()));
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 60})
    void aSourceThatRepeatsTheRefusedCredentialIsNotAskedForEver(int usableSeconds) {
        Credential same = cache.get("key", credential -> false, () -> {
                    loads.incrementAndGet();
                    return CompletableFuture.completedFuture(new Cached(token(0), Duration.ofSeconds(usableSeconds)));
                })
                .join();
        assertEquals(token(0), same);
        assertTrue(loads.get() <= 3);
    }

    @Test
    void anErrorDuringARenewalLeavesNobodyWaiting() {
        obtain(null);
        var failed = cache.get("key", credential -> false, () -> {
            throw new InternalError("unable to create a thread");
        });
        assertTrue(failed.isCompletedExceptionally());
        assertEquals(token(0), obtain(null));
    }

    @Test
    void aFailureIsNotKept() {
        var failed = cache.get(
                "key", credential -> true, () -> CompletableFuture.failedFuture(CredentialFailure.notConnected()));
        assertTrue(failed.isCompletedExceptionally());
        assertEquals(token(0), obtain(null));
    }
}
