package dev.gatehouse.gateway.upstream.program;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.common.util.concurrent.MoreExecutors;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.json.JsonBytes;
import dev.gatehouse.platform.limits.ByteBudget;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** One running program. Its pipes block, so each is served by a thread of its own. */
public final class ChildProcess {
    /** For each of the steps that stop it: its input is closed, it is asked to end, it is killed. */
    private static final Duration TIME_TO_END = Duration.ofSeconds(1);
    /** What it has started may hold its pipes open for ever. */
    private static final long MILLIS_FOR_LAST_OUTPUT = 300;

    private final CompletableFuture<UpstreamFailure> ended = new CompletableFuture<>();
    private final CompletableFuture<Boolean> gone = new CompletableFuture<>();
    /** Remembered, because once a process has ended, nothing tells whose its children were. */
    private final Set<ProcessHandle> descendants = ConcurrentHashMap.newKeySet();

    private final AtomicBoolean stopping = new AtomicBoolean();
    private final AtomicBoolean hasSpoken = new AtomicBoolean();
    private final Process process;
    private final ErrorTail errors;
    private final Executor threads;
    private final Executor writer;
    private final ByteBudget budget;

    ChildProcess(Process process, ErrorTail errors, Executor threads, ByteBudget budget) {
        this.process = process;
        this.errors = errors;
        this.threads = threads;
        this.budget = budget;
        writer = MoreExecutors.newSequentialExecutor(threads);
    }

    /** Completes with the reason, once nothing more will come from it. */
    public CompletableFuture<UpstreamFailure> ended() {
        return ended;
    }

    /** Completes when it, and all that it is known to have started, has been stopped. */
    CompletableFuture<Boolean> gone() {
        return gone;
    }

    void read(Consumer<byte[]> lines, Executor payloadThreads) {
        CompletableFuture<?> output = CompletableFuture.runAsync(() -> readOutput(lines, payloadThreads), threads);
        CompletableFuture<?> errorOutput =
                CompletableFuture.runAsync(() -> errors.readAll(process.getErrorStream()), threads);
        // Should it close its output and run on, it is of no use any more.
        Futures.whenDone(output, outcome -> stop());
        Futures.whenDone(
                process.onExit(),
                exited -> threads.execute(() -> {
                    awaitBriefly(
                            CompletableFuture.allOf(output, errorOutput), Duration.ofMillis(MILLIS_FOR_LAST_OUTPUT));
                    end("its program ended with status " + process.exitValue());
                    stop();
                }));
    }

    /** A program that has ended cannot take it. The future then fails with the reason, as soon as that is known. */
    public CompletableFuture<Boolean> writeLine(JsonBytes line) {
        ByteBudget.Reservation memory = budget.charge(line.size());
        return CompletableFuture.supplyAsync(() -> write(line), writer)
                .whenComplete((written, failure) -> memory.release())
                .thenCompose(written ->
                        written ? completedFuture(true) : ended.thenCompose(CompletableFuture::failedFuture));
    }

    /** For a failure that the program did not report itself. */
    public UpstreamFailure withErrorOutput(UpstreamFailure failure) {
        return errors.addTo(failure);
    }

    public void stop() {
        if (stopping.compareAndSet(false, true)) {
            threads.execute(this::stopStepByStep);
        }
    }

    private boolean write(JsonBytes line) {
        OutputStream input = process.getOutputStream();
        try {
            line.writeTo(input);
            input.write('\n');
            input.flush();
            return true;
        } catch (IOException e) {
            stop();
            return false;
        }
    }

    private void readOutput(Consumer<byte[]> lines, Executor payloadThreads) {
        try {
            new Lines(budget).readAll(process.getInputStream(), line -> {
                if (line.length > 0 && line[0] == '{' && hasSpoken.compareAndSet(false, true)) {
                    threads.execute(this::noteDescendants);
                }
                if (line.length > Message.SMALL_BYTES) {
                    CompletableFuture.runAsync(() -> lines.accept(line), payloadThreads)
                            .join();
                } else {
                    lines.accept(line);
                }
            });
        } catch (Lines.TooLong e) {
            end(String.valueOf(e.getMessage()));
        } catch (IOException closed) {
            // Its exit status will say why.
        }
    }

    private void end(String why) {
        ended.complete(errors.addTo(new UpstreamFailure(UpstreamFailure.Fault.BROKEN, why)));
    }

    private void noteDescendants() {
        process.descendants().forEach(descendants::add);
    }

    /** The steps that MCP's stdio transport lays down. The input is closed by the writer, which may be stuck in a write. */
    private void stopStepByStep() {
        noteDescendants();
        writer.execute(this::closeInput);
        List<ProcessHandle> all = Stream.concat(Stream.of(process.toHandle()), descendants.stream())
                .toList();
        CompletableFuture<?> allEnded =
                CompletableFuture.allOf(all.stream().map(ProcessHandle::onExit).toArray(CompletableFuture<?>[]::new));
        awaitBriefly(process.onExit(), TIME_TO_END);
        all.forEach(ProcessHandle::destroy);
        boolean groupLives = ProcessGroup.signal(process.pid(), "TERM");
        awaitBriefly(allEnded, TIME_TO_END);
        all.forEach(ProcessHandle::destroyForcibly);
        if (groupLives) {
            ProcessGroup.signal(process.pid(), "KILL");
        }
        awaitBriefly(ended, TIME_TO_END);
        gone.complete(true);
    }

    private void closeInput() {
        try {
            process.getOutputStream().close();
        } catch (IOException alreadyClosed) {
            // Then the program has seen its end.
        }
    }

    private static void awaitBriefly(CompletableFuture<?> event, Duration limit) {
        try {
            Uninterruptibles.getUninterruptibly(event, limit);
        } catch (ExecutionException | TimeoutException notInTime) {
            // The next step is taken either way.
        }
    }
}
