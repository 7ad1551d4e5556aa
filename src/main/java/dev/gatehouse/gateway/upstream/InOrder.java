package dev.gatehouse.gateway.upstream;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.gatehouse.platform.async.Futures;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/** Hands on what a server sent during one request in the order in which it came, although a guard may take longer for one message. */
final class InOrder {
    /** From here on no more is read from the server. */
    private static final int BUSY = 8;
    /** One read can bring many messages at once. */
    private static final int FULL = 256;

    private CompletableFuture<Boolean> latest = completedFuture(true);
    private int waiting;

    /** Runs the delivery once the message has been checked and all before it are delivered or have failed. The next one does not wait for
     * the delivery's future, which for a question is its answer. */
    <T> CompletableFuture<T> add(CompletableFuture<T> checked, Function<T, CompletableFuture<T>> delivery) {
        CompletableFuture<Boolean> done = new CompletableFuture<>();
        CompletableFuture<Boolean> previous;
        synchronized (this) {
            previous = latest;
            latest = done;
            waiting++;
        }
        CompletableFuture<T> delivered = new CompletableFuture<>();
        Futures.whenDone(previous.thenCompose(unused -> checked), outcome -> {
            Futures.forward(Futures.attempt(() -> delivery.apply(outcome.orThrow())), delivered);
            synchronized (this) {
                waiting--;
            }
            done.complete(true);
        });
        return delivered;
    }

    synchronized boolean isFull() {
        return waiting >= FULL;
    }

    synchronized CompletableFuture<Boolean> readyForMore() {
        return waiting < BUSY ? completedFuture(true) : latest;
    }
}
