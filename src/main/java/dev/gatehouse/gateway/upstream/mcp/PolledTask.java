package dev.gatehouse.gateway.upstream.mcp;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.primitives.Longs;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.protocol.Tasks;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import java.time.Duration;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/** A modern server's task, followed to its end for a legacy client. That client sees a plain call, and is asked the task's questions on its stream. */
final class PolledTask {
    private static final long DEFAULT_POLL_MILLIS = 1000;
    private static final long LEAST_POLL_MILLIS = 100;
    private static final long LONGEST_POLL_MILLIS = 10_000;

    private final Set<String> askedKeys = new HashSet<>();
    private final long startedAt = System.nanoTime();
    private final McpSession session;
    private final String taskId;
    private final Listener listener;

    PolledTask(McpSession session, String taskId, Listener listener) {
        this.session = session;
        this.taskId = taskId;
        this.listener = listener;
    }

    /** The task is cancelled at the server if the client gives up, or cannot answer. */
    CompletableFuture<ObjectNode> await() {
        CompletableFuture<ObjectNode> result = new CompletableFuture<>();
        poll(result);
        return result.exceptionally(failure -> {
            Futures.detach(send(Tasks.CANCEL, Json.object()));
            throw UpstreamFailure.afterSending(Futures.cause(failure));
        });
    }

    private void poll(CompletableFuture<ObjectNode> result) {
        Futures.whenDone(send(Tasks.GET, Json.object()).thenCompose(this::step), outcome -> {
            if (outcome.failure().isPresent()) {
                result.completeExceptionally(outcome.failure().get());
            } else {
                outcome.orThrow().ifPresentOrElse(result::complete, () -> poll(result));
            }
        });
    }

    /** The task's result, or else nothing once it is time to poll again. */
    private CompletableFuture<Optional<ObjectNode>> step(ObjectNode task) {
        return switch (task.path("status").asText()) {
            case "completed" -> completedFuture(Optional.of(JsonOutline.open(task.path("result"), Message.ENVELOPE)));
            case "failed", "cancelled" -> failedFuture(errorOf(task));
            default -> untilNextPoll(task).thenApply(elapsed -> Optional.empty());
        };
    }

    private static RpcError errorOf(ObjectNode task) {
        ObjectNode error = JsonOutline.open(task.path("error"));
        return RpcError.isWellFormed(error)
                ? new RpcError(error)
                : new RpcError(RpcError.INTERNAL, "The server's task ended without a result.");
    }

    private CompletableFuture<Boolean> untilNextPoll(ObjectNode task) {
        if (listener.cancelled().isDone()) {
            throw RpcError.cancelled();
        }
        if (System.nanoTime() - startedAt > PendingRequest.LONGEST_CALL.toNanos()) {
            throw UpstreamFailure.timeout(PendingRequest.LONGEST_CALL);
        }
        long millis = task.path("pollIntervalMs").asLong(DEFAULT_POLL_MILLIS);
        Duration pause = Duration.ofMillis(Longs.constrainToRange(millis, LEAST_POLL_MILLIS, LONGEST_POLL_MILLIS));
        return answerNextQuestion(task)
                .thenCompose(answered -> session.services().workers().delay(pause));
    }

    /** A poll repeats the questions that are still open. A server takes their answers one at a time. */
    private CompletableFuture<ObjectNode> answerNextQuestion(ObjectNode task) {
        for (Map.Entry<String, Message> question : Results.questionsOf(task).entrySet()) {
            if (askedKeys.add(question.getKey())) {
                return listener.onQuestion(question.getValue()).thenCompose(answer -> {
                    ObjectNode answers = Json.object().set(question.getKey(), answer.outcome());
                    return send(Tasks.UPDATE, Json.object().set(Results.INPUT_RESPONSES, answers));
                });
            }
        }
        return completedFuture(Json.object());
    }

    private CompletableFuture<ObjectNode> send(String method, ObjectNode params) {
        UpstreamRequest request =
                UpstreamRequest.of(method, params.put(Tasks.ID, taskId)).needingTask(true);
        return session.renewed()
                .thenCompose(current -> current.prepare(
                                request,
                                new Listener.Unattended(),
                                current.access().server().timeout())
                        .start()
                        .result());
    }
}
