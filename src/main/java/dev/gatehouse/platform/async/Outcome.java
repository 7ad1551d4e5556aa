package dev.gatehouse.platform.async;

import static java.util.Objects.requireNonNull;

import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A value or a failure. An asynchronous cache holds these, because it would log a failed future with a stack trace. */
public final class Outcome<T> {
    private final @Nullable T value;
    private final @Nullable RuntimeException failure;

    private Outcome(@Nullable T value, @Nullable RuntimeException failure) {
        this.value = value;
        this.failure = failure;
    }

    public static <T> Outcome<T> of(Supplier<T> work) {
        try {
            return new Outcome<>(work.get(), null);
        } catch (RuntimeException e) {
            return new Outcome<>(null, e);
        }
    }

    public static <T> CompletableFuture<Outcome<T>> of(CompletableFuture<T> work) {
        return work.handle((value, failure) -> new Outcome<>(value, failure == null ? null : Futures.cause(failure)));
    }

    public Optional<T> value() {
        return Optional.ofNullable(value);
    }

    public Optional<RuntimeException> failure() {
        return Optional.ofNullable(failure);
    }

    /** Ends the future in the same way. */
    public void complete(CompletableFuture<T> future) {
        if (failure != null) {
            future.completeExceptionally(failure);
        } else {
            future.complete(value);
        }
    }

    public T orThrow() {
        if (failure != null) {
            throw failure;
        }
        return requireNonNull(value);
    }
}
