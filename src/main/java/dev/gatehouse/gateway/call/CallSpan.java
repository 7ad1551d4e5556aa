package dev.gatehouse.gateway.call;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.ClientProfile;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.ServerWorkload;
import io.opentelemetry.api.trace.Span;
import io.opentelemetry.api.trace.SpanBuilder;
import io.opentelemetry.api.trace.SpanKind;
import io.opentelemetry.api.trace.StatusCode;
import io.opentelemetry.api.trace.Tracer;
import io.opentelemetry.api.trace.propagation.W3CTraceContextPropagator;
import io.opentelemetry.context.Context;
import io.opentelemetry.context.propagation.TextMapGetter;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The span of one MCP request, or of the call to a server that it causes, by OpenTelemetry's semantic conventions for MCP. */
public final class CallSpan {
    private static final CallSpan OFF = new CallSpan(null, null);
    private static final int MAX_TEXT = 200;

    private static final TextMapGetter<Map<String, String>> FROM_MAP = new TextMapGetter<>() {
        @Override
        @SuppressWarnings("deprecation") // The interface demands it.
        public Iterable<String> keys(Map<String, String> carrier) {
            return carrier.keySet();
        }

        @Override
        public @Nullable String get(@Nullable Map<String, String> carrier, String key) {
            return carrier == null ? null : carrier.get(key);
        }
    };

    private final @Nullable Tracer tracer;
    private final @Nullable Span span;

    private CallSpan(@Nullable Tracer tracer, @Nullable Span span) {
        this.tracer = tracer;
        this.span = span;
    }

    /** Without a tracer, the span and its children do nothing. */
    static CallSpan start(
            @Nullable Tracer tracer, AuthenticatedRequest request, ClientProfile client, Message message) {
        if (tracer == null) {
            return OFF;
        }
        Context parent = W3CTraceContextPropagator.getInstance()
                .extract(Context.root(), TraceContext.of(request, message), FROM_MAP);
        return new CallSpan(
                tracer,
                describe(tracer, message.method(), message.params())
                        .setSpanKind(SpanKind.SERVER)
                        .setParent(parent)
                        .setAttribute(
                                "jsonrpc.request.id", Text.line(message.id().asText(), MAX_TEXT))
                        .setAttribute("mcp.protocol.version", client.revision().toString())
                        .startSpan());
    }

    public CallSpan childFor(ServerWorkload server, UpstreamRequest request) {
        if (tracer == null || span == null) {
            return OFF;
        }
        return new CallSpan(
                tracer,
                describe(tracer, request.method(), request.params())
                        .setSpanKind(SpanKind.CLIENT)
                        .setParent(Context.root().with(span))
                        .setAttribute("server.address", server.url().form().host())
                        .setAttribute("server.port", server.url().form().port())
                        .setAttribute("gatehouse.server", server.name())
                        .startSpan());
    }

    /** The request with this span as its parent: in the header, and in _meta, where the conventions look for it. */
    public UpstreamRequest namedIn(UpstreamRequest request) {
        if (span == null) {
            return request;
        }
        Map<String, String> headers = new HashMap<>(request.headers());
        W3CTraceContextPropagator.getInstance()
                .inject(
                        Context.root().with(span),
                        headers,
                        (into, name, value) -> requireNonNull(into).put(name, value));
        ObjectNode meta = JsonOutline.open(request.params().path(Message.META))
                .put(TraceContext.TRACEPARENT, headers.get(TraceContext.TRACEPARENT));
        return request.withHeaders(headers)
                .withParams(JsonOutline.open(request.params()).set(Message.META, meta));
    }

    public void end(JsonNode result) {
        if (span != null && result.path("isError").asBoolean()) {
            span.setAttribute("error.type", "tool_error").setStatus(StatusCode.ERROR);
        }
        Optional.ofNullable(span).ifPresent(Span::end);
    }

    /** An error's message may quote the arguments, so only its code is kept. */
    public void fail(RuntimeException failure) {
        if (span == null) {
            return;
        }
        if (failure instanceof RpcError error) {
            String code = String.valueOf(error.code());
            span.setAttribute("error.type", code).setAttribute("rpc.response.status_code", code);
        } else {
            span.setAttribute(
                    "error.type",
                    failure instanceof UpstreamFailure upstream
                            ? upstream.fault().name().toLowerCase(Locale.ROOT)
                            : "_OTHER");
        }
        span.setStatus(StatusCode.ERROR).end();
    }

    /** A resource's URI is left out, because it can hold anything. */
    private static SpanBuilder describe(Tracer tracer, String method, JsonNode params) {
        String shownMethod = Text.line(method, MAX_TEXT);
        boolean isTool = method.equals(Methods.CALL_TOOL);
        String target = isTool || method.equals(Methods.GET_PROMPT)
                ? Text.line(params.path("name").asText(), MAX_TEXT)
                : "";
        SpanBuilder builder = tracer.spanBuilder((shownMethod + " " + target).strip())
                .setAttribute("mcp.method.name", shownMethod)
                .setAttribute("network.transport", "tcp")
                .setAttribute("network.protocol.name", "http");
        if (isTool) {
            return builder.setAttribute("gen_ai.operation.name", "execute_tool")
                    .setAttribute("gen_ai.tool.name", target);
        }
        return target.isEmpty() ? builder : builder.setAttribute("gen_ai.prompt.name", target);
    }
}
