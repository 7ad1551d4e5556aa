package dev.gatehouse.gateway.upstream.mcp;

import static java.util.Objects.requireNonNull;

import com.google.common.primitives.Bytes;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.http.HttpPool;
import dev.gatehouse.gateway.upstream.http.OutgoingRequest;
import dev.gatehouse.gateway.upstream.http.Payloads;
import dev.gatehouse.gateway.upstream.program.ChildProcess;
import dev.gatehouse.gateway.upstream.program.Launcher;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.json.JsonBytes;
import dev.gatehouse.policy.model.ServerWorkload;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** The stdio transport: one line of JSON for each message, on a program's standard input and output. */
final class ProgramChannel extends Channel {
    private final CompletableFuture<ChildProcess> child;

    ProgramChannel(HttpPool http, Launcher launcher, Launcher.Order order) {
        super(http);
        child = launcher.start(order, line -> messagesIn(line).forEach(this::receive));
        Futures.whenDone(
                child.thenCompose(ChildProcess::ended),
                outcome -> close(
                        outcome.failure().orElse(null) instanceof UpstreamFailure notStarted
                                ? notStarted
                                : outcome.orThrow()));
        Futures.whenDone(closed(), reason -> Futures.detach(child.thenAccept(ChildProcess::stop)));
    }

    /**
     * Any other line is stray output, such as a banner. If that has no line end, the answer follows it on the same line. Only a response
     * is taken from such a line, since a program may also log the requests that it gets.
     */
    private static List<Message> messagesIn(byte[] line) {
        List<Message> messages = Payloads.messagesIfAny(line);
        int brace = Bytes.indexOf(line, (byte) '{');
        return !messages.isEmpty() || brace <= 0
                ? messages
                : Payloads.messagesIfAny(Arrays.copyOfRange(line, brace, line.length)).stream()
                        .filter(message -> !message.json().has("method"))
                        .toList();
    }

    @Override
    UpstreamFailure explain(UpstreamFailure failure) {
        return child.isDone() && !child.isCompletedExceptionally()
                ? child.join().withErrorOutput(failure)
                : failure;
    }

    @Override
    CompletableFuture<Boolean> write(ServerWorkload server, OutgoingRequest request) {
        return child.thenCompose(process -> process.writeLine(
                JsonBytes.of(requireNonNull(request.body()).json()).onOneLine()));
    }
}
