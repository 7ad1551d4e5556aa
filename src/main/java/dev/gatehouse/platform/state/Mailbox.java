package dev.gatehouse.platform.state;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.limits.ByteBudget;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/**
 * Hands a message to whichever request waits for it, on this node or another. Nearby it is a direct call; otherwise the
 * message lies in the database until the waiting node finds it.
 */
@Service
public class Mailbox {
    /** Sealing and storing a message copies it about this many times. */
    private static final int COPIES_WHEN_STORED = 6;

    private final Map<String, List<Waiter>> waiters = new ConcurrentHashMap<>();
    private final RecordStore<RawJson> letters;
    private final ByteBudget budget;
    private final Workers workers;
    private final Clock clock;

    private record Waiter(String address, CompletableFuture<JsonNode> letter) {}

    @Inject
    public Mailbox(SharedState state, ByteBudget budget, Workers workers, Clock clock) {
        letters = state.store("mail", RawJson.class);
        this.budget = budget;
        this.workers = workers;
        this.clock = clock;
        workers.every(Duration.ofMillis(150), "Reading messages from other nodes", this::collect);
    }

    /**
     * Waits for a message, which may arrive raw. Complete or cancel the future to stop waiting. Of several that wait at one address, the
     * newest gets the next message.
     */
    public CompletableFuture<JsonNode> expect(String address) {
        String handle = letters.handleOf(address);
        Waiter waiter = new Waiter(address, new CompletableFuture<>());
        waiters.merge(
                handle,
                List.of(waiter),
                (older, newest) ->
                        Stream.concat(newest.stream(), older.stream()).toList());
        Futures.whenDone(
                waiter.letter(),
                outcome -> waiters.computeIfPresent(handle, (same, all) -> {
                    List<Waiter> others =
                            all.stream().filter(other -> !other.equals(waiter)).toList();
                    return others.isEmpty() ? null : others;
                }));
        return waiter.letter();
    }

    /** Blocks on the database unless the receiver is on this node. */
    public void send(String address, JsonNode letter, Duration keepFor) {
        if (!deliver(address, letter)) {
            store(address, letter, keepFor);
        }
    }

    /** Never blocks. The future fails if the message could not be stored. */
    public CompletableFuture<Boolean> sendLater(String address, JsonNode letter, Duration keepFor) {
        if (deliver(address, letter)) {
            return completedFuture(true);
        }
        ByteBudget.Reservation queued = budget.charge(JsonOutline.heldBytes(letter));
        return workers.supply(() -> {
            queued.release();
            send(address, letter, keepFor);
            return true;
        });
    }

    private void store(String address, JsonNode letter, Duration keepFor) {
        ByteBudget.Reservation memory = budget.open(ByteBudget.Use.REPLY);
        try {
            memory.require(COPIES_WHEN_STORED * JsonOutline.heldBytes(letter));
            letters.put(address, null, RawJson.of(letter), clock.instant().plus(keepFor));
        } finally {
            memory.release();
        }
    }

    private boolean deliver(String address, JsonNode letter) {
        return waiters.getOrDefault(letters.handleOf(address), List.of()).stream()
                .anyMatch(waiter -> waiter.letter().complete(letter));
    }

    private void collect() {
        if (!waiters.isEmpty()) {
            letters.handles().stream()
                    .map(waiters::get)
                    .filter(Objects::nonNull)
                    .map(all -> all.get(0).address())
                    .forEach(address -> letters.take(address).ifPresent(letter -> deliver(address, letter)));
        }
    }
}
