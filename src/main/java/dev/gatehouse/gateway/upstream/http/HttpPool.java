package dev.gatehouse.gateway.upstream.http;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.JsonBytes;
import dev.gatehouse.platform.limits.ByteBudget;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.policy.model.ServerWorkload;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.DefaultFullHttpRequest;
import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.FullHttpRequest;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.util.AsciiString;
import jakarta.inject.Inject;
import java.io.IOException;
import java.time.Duration;
import java.util.Deque;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import org.jspecify.annotations.Nullable;

/** Sends HTTP/1.1 requests to servers, and keeps each connection for a few seconds afterwards to use it again. */
@Service
public class HttpPool {
    /** Node and uvicorn close idle connections after 5 s. A call sent into that close could not be sent again. */
    private static final Duration KEEP_ALIVE = Duration.ofSeconds(4);

    /** What is the same in every request to one server. */
    private record Address(Destination destination, String requestTarget, HttpHeaders headers) {
        static Address of(ServerWorkload server) {
            WebUrl url = server.url().form();
            HttpHeaders headers = new DefaultHttpHeaders()
                    .set(
                            AsciiString.of("Host"),
                            AsciiString.of(url.origin().substring(url.scheme().length() + "://".length())))
                    .set(AsciiString.of("User-Agent"), AsciiString.of("Gatehouse"))
                    .set(AsciiString.of("Accept"), AsciiString.of("application/json, text/event-stream"));
            return new Address(Destination.of(server), server.url().requestTarget(), headers);
        }
    }

    /** Newest first, so that spare connections grow old and are closed. */
    private final Map<Destination, Deque<HttpConnection>> idle = new ConcurrentHashMap<>();

    /** By identity: a server is a new object whenever the configuration changes. */
    private final Cache<ServerWorkload, Address> addresses =
            Caffeine.newBuilder().weakKeys().executor(Runnable::run).build();

    private final Dialer dialer;
    private final ByteBudget budget;
    private final Workers workers;

    @Inject
    public HttpPool(ByteBudget budget, Workers workers) {
        this.budget = budget;
        this.workers = workers;
        dialer = new Dialer(workers);
        workers.every(Duration.ofSeconds(1), "Closing idle upstream connections", this::closeExpired);
    }

    /** A reader for one response, to be given to {@link #send}. */
    public ResponseReader newReader(ResponseReader.Receiver receiver) {
        return new ResponseReader(receiver, budget, workers.payloads());
    }

    /** Every outcome, a failure too, is reported through the reader. */
    public void send(
            ServerWorkload server,
            String method,
            Map<String, String> headers,
            @Nullable Message body,
            ResponseReader reader) {
        try {
            Address address = addresses.get(server, Address::of);
            send(address.destination(), requestOf(address, method, headers, body), reader);
        } catch (RuntimeException e) {
            reader.fail(e);
        }
    }

    private void send(Destination destination, FullHttpRequest request, ResponseReader reader) {
        Deque<HttpConnection> spare = idle.computeIfAbsent(destination, unused -> new ConcurrentLinkedDeque<>());
        HttpConnection kept = takeFresh(spare);
        if (kept != null) {
            kept.exchange(request, reader, spare::push, () -> send(destination, request, reader));
            return;
        }
        Futures.whenDone(dialer.connect(destination), outcome -> {
            if (outcome.failure().isPresent()) {
                reader.fail(outcome.failure().get());
            } else {
                outcome.orThrow()
                        .exchange(request, reader, spare::push, () -> reader.fail(new IOException("closed at once")));
            }
        });
    }

    private static @Nullable HttpConnection takeFresh(Deque<HttpConnection> spare) {
        HttpConnection connection = spare.poll();
        while (connection != null && connection.hasRestedFor(KEEP_ALIVE)) {
            connection.close();
            connection = spare.poll();
        }
        return connection;
    }

    private void closeExpired() {
        for (Deque<HttpConnection> spare : idle.values()) {
            for (HttpConnection connection : spare) {
                if (connection.hasRestedFor(KEEP_ALIVE) && spare.removeLastOccurrence(connection)) {
                    connection.close();
                }
            }
        }
    }

    private static FullHttpRequest requestOf(
            Address address, String method, Map<String, String> headers, @Nullable Message body) {
        ByteBuf content = body == null
                ? Unpooled.EMPTY_BUFFER
                : Unpooled.wrappedBuffer(JsonBytes.of(body.json()).asBuffers());
        FullHttpRequest request = new DefaultFullHttpRequest(
                HttpVersion.HTTP_1_1, HttpMethod.valueOf(method), address.requestTarget(), content);
        request.headers().set(address.headers());
        headers.forEach((name, value) -> request.headers().set(name, value.strip()));
        if (body != null) {
            request.headers().set("Content-Type", "application/json").setInt("Content-Length", content.readableBytes());
        }
        return request;
    }
}
