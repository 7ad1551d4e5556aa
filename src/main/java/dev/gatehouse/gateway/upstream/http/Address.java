package dev.gatehouse.gateway.upstream.http;

import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.json.JsonBytes;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.outbound.ForwardProxy;
import dev.gatehouse.platform.outbound.OriginRedirects;
import dev.gatehouse.platform.outbound.Proxies;
import dev.gatehouse.policy.model.ServerWorkload;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.DefaultFullHttpRequest;
import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.FullHttpRequest;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.util.AsciiString;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Optional;

/** What is the same in every request to one server. */
final class Address {
    private static final Duration REDIRECT_REMEMBERED_FOR = Duration.ofMinutes(5);

    private final Destination destination;
    private final String origin;
    private final String configuredTarget;
    private final HttpHeaders headers;

    /** A proxy must be given the whole URL. */
    private final String targetPrefix;

    /** The configured target with its final slash added or taken away. Many frameworks redirect from the one to the other. */
    private final String otherSpelling;

    private volatile long otherSpellingUntil = System.nanoTime();

    Address(ServerWorkload server, Proxies proxies) {
        WebUrl url = server.url().form();
        destination = Destination.of(server, proxies);
        origin = url.origin();
        configuredTarget = server.url().requestTarget();
        String path = pathOf(configuredTarget);
        otherSpelling = (path.endsWith("/") ? path.substring(0, path.length() - 1) : path + "/")
                + configuredTarget.substring(path.length());
        headers = new DefaultHttpHeaders()
                .set(
                        AsciiString.of("Host"),
                        AsciiString.of(origin.substring(url.scheme().length() + "://".length())))
                .set(AsciiString.of("User-Agent"), AsciiString.of("Gatehouse"))
                .set(AsciiString.of("Accept-Encoding"), AsciiString.of("identity"))
                .set(AsciiString.of("Accept"), AsciiString.of("application/json, text/event-stream"));
        server.headers().forEach((name, value) -> headers.set(name, value.strip()));
        destination
                .relayingProxy()
                .flatMap(ForwardProxy::authorization)
                .ifPresent(value -> headers.set(HttpHeaderNames.PROXY_AUTHORIZATION, value));
        targetPrefix = destination.relayingProxy().isPresent() ? origin : "";
    }

    Destination destination() {
        return destination;
    }

    /** The path and query to ask for first. */
    String target() {
        return System.nanoTime() - otherSpellingUntil < 0 ? otherSpelling : configuredTarget;
    }

    /**
     * The target that a redirect leads to, if it may be followed. Only a change of the final slash is remembered, because any other
     * target may be meant for one user alone.
     */
    Optional<String> redirected(String method, String target, ResponseHead answer) {
        Optional<String> next = OriginRedirects.next(method, origin + target, answer.status(), answer.location())
                .map(url -> url.substring(origin.length()));
        next.map(Address::pathOf).ifPresent(path -> {
            boolean onlyTheSlash = path.equals(pathOf(otherSpelling));
            otherSpellingUntil = System.nanoTime() + (onlyTheSlash ? REDIRECT_REMEMBERED_FOR.toNanos() : 0);
        });
        return next;
    }

    FullHttpRequest encode(OutgoingRequest request, String target) {
        Message body = request.body();
        ByteBuffer other = request.content();
        ByteBuf content = body == null
                ? other == null ? Unpooled.EMPTY_BUFFER : Unpooled.wrappedBuffer(other)
                : Unpooled.wrappedBuffer(JsonBytes.of(body.json()).asBuffers());
        FullHttpRequest encoded = new DefaultFullHttpRequest(
                HttpVersion.HTTP_1_1,
                HttpMethod.valueOf(request.method()),
                targetPrefix + (request.query().isEmpty() ? target : Params.setIn(target, request.query())),
                content);
        encoded.headers().set(headers);
        request.headers().forEach((name, value) -> encoded.headers().set(name, value.strip()));
        if (body != null) {
            encoded.headers().set("Content-Type", "application/json");
        }
        if (body != null || other != null) {
            encoded.headers().setInt("Content-Length", content.readableBytes());
        }
        return encoded;
    }

    private static String pathOf(String target) {
        int query = target.indexOf('?');
        return query < 0 ? target : target.substring(0, query);
    }
}
