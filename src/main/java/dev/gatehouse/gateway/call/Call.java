package dev.gatehouse.gateway.call;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.gateway.naming.Namespace;
import dev.gatehouse.gateway.protocol.ClientProfile;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.platform.tracing.Tracing;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/**
 * One JSON-RPC request of a client.
 *
 * @param stream where its response goes, and whatever is said before that
 * @param cancelled completes when the client gives the request up
 * @param awaitedLinks the links for which it has waited until a person finished there
 */
public record Call(
        AuthenticatedRequest request,
        ClientProfile client,
        ClientEra era,
        Message message,
        ClientStream stream,
        CallRecord record,
        CallSpan span,
        CompletableFuture<Boolean> cancelled,
        List<Link> awaitedLinks) {

    public static Call of(
            AuthenticatedRequest request,
            ClientProfile client,
            ClientEra era,
            Message message,
            ClientStream stream,
            AuditLog audit,
            Tracing tracing) {
        CallRecord record = new CallRecord(audit, request, message);
        CallSpan span = CallSpan.start(tracing.tracer(), request, client, message);
        return new Call(request, client, era, message, stream, record, span, new CompletableFuture<>(), List.of());
    }

    public String method() {
        return message.method();
    }

    public ObjectNode params() {
        return message.params();
    }

    public Namespace namespace() {
        return request.namespace();
    }

    /** From now on the client gets heartbeats, because the answer may take long. */
    public void keepAlive() {
        stream.keepAlive(era.heartbeat());
    }

    /** The same call in its next round. */
    public Call withParams(ObjectNode params) {
        return new Call(
                request, client, era, message.withParams(params), stream, record, span, cancelled, awaitedLinks);
    }

    public Call afterWaitingFor(Link link) {
        List<Link> all = Stream.concat(awaitedLinks.stream(), Stream.of(link)).toList();
        return new Call(request, client, era, message, stream, record, span, cancelled, all);
    }
}
