package dev.gatehouse.platform.async;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Small helpers for CompletableFuture. */
public final class Futures {
    private static final Logger LOG = Logger.getLogger(Futures.class.getName());

    private Futures() {}

    /** The failure without the wrappers that futures add. */
    public static RuntimeException cause(Throwable failure) {
        OutOfMemory.noticeIn(failure);
        Throwable cause = failure;
        while (cause instanceof CompletionException && cause.getCause() != null) {
            cause = cause.getCause();
        }
        return cause instanceof RuntimeException unchecked ? unchecked : new IllegalStateException(cause);
    }

    /** Turns what is thrown on the way to a future into a failed future. An Error too, or those who wait for it would hang. */
    public static <T> CompletableFuture<T> attempt(Supplier<CompletableFuture<T>> work) {
        try {
            return work.get();
        } catch (RuntimeException | Error e) {
            return CompletableFuture.failedFuture(e);
        }
    }

    /** Runs the action when the future ends either way. A failure of the action itself is logged, not lost. */
    public static <T> void whenDone(CompletableFuture<T> future, Consumer<Outcome<T>> action) {
        detach(Outcome.of(future).thenAccept(outcome -> runLoggingFailure(() -> action.accept(outcome))));
    }

    /** For a task whose failure would otherwise end in a future that nobody reads. */
    public static void runLoggingFailure(Runnable task) {
        try {
            task.run();
        } catch (RuntimeException | Error e) {
            logUnexpected(e);
        }
    }

    /** For a failure that has no caller to be thrown to. */
    public static void logUnexpected(Throwable failure) {
        // Executors refuse work only once they are shut down.
        boolean duringShutdown = cause(failure) instanceof RejectedExecutionException;
        LOG.log(duringShutdown ? Level.FINE : Level.SEVERE, "Unexpected failure", failure);
    }

    /**
     * Runs the action when the future ends, unless the work is over by then. From that moment the future holds on to neither, which
     * matters where it lives on and the work's result is a large payload.
     */
    public static <T> void whenDoneBefore(
            CompletableFuture<T> future, CompletableFuture<?> work, Consumer<Outcome<T>> action) {
        AtomicReference<@Nullable Consumer<Outcome<T>>> pending = new AtomicReference<>(outcome -> {
            if (!work.isDone()) {
                action.accept(outcome);
            }
        });
        whenDone(work, outcome -> pending.set(null));
        whenDone(future, outcome -> Optional.ofNullable(pending.get()).ifPresent(wanted -> wanted.accept(outcome)));
    }

    public static <T> void forward(CompletableFuture<T> source, CompletableFuture<T> target) {
        detach(source.handle((value, failure) ->
                failure == null ? target.complete(value) : target.completeExceptionally(cause(failure))));
    }

    /** For work that nobody waits for, and whose failure changes nothing. */
    public static void detach(Future<?> work) {
        requireNonNull(work);
    }

    public static <T> CompletableFuture<List<T>> all(List<CompletableFuture<T>> futures) {
        return CompletableFuture.allOf(futures.toArray(CompletableFuture<?>[]::new))
                .thenApply(
                        unused -> futures.stream().map(CompletableFuture::join).toList());
    }
}
