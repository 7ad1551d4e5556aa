package dev.gatehouse.gateway.upstream.mcp;

import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.upstream.Access;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamFailure.Fault;
import dev.gatehouse.gateway.upstream.http.HttpPool;
import dev.gatehouse.gateway.upstream.http.OutgoingRequest;
import dev.gatehouse.gateway.upstream.http.Payloads;
import dev.gatehouse.gateway.upstream.http.ResponseHead;
import dev.gatehouse.gateway.upstream.http.ResponseReader;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.Url;
import java.net.URI;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** The HTTP+SSE transport of revision 2024-11-05: a GET whose stream brings all that the server says, and names the address to post to. */
final class SseChannel extends Channel {
    private final CompletableFuture<String> endpoint = new CompletableFuture<>();
    private final HttpPool http;
    private volatile Map<String, String> cookies = Map.of();

    SseChannel(HttpPool http, Access access, Workers workers) {
        super(http);
        this.http = http;
        ServerWorkload server = access.server();
        ResponseReader events = http.newReader(new ResponseReader.Receiver() {
            @Override
            public void receive(Message message) {
                SseChannel.this.receive(message);
            }

            @Override
            public void receiveEndpoint(String url) {
                endpoint.complete(targetOf(server, url));
            }
        });
        Futures.whenDone(events.began(), status -> events.head().ifPresent(this::takeCookies));
        Futures.whenDone(events.ended(), outcome -> close(failureOfStream(events, outcome)));
        Futures.whenDone(closed(), reason -> {
            endpoint.completeExceptionally(reason.orThrow().beforeSending());
            events.abort();
        });
        // A little before the list's own deadline, whose message would say less.
        Futures.whenDone(
                workers.within(server.listTimeout().multipliedBy(4).dividedBy(5), endpoint, SseChannel::notSse),
                outcome -> {
                    if (outcome.failure().isPresent()) {
                        close(
                                events.events().isPresent()
                                        ? new UpstreamFailure(
                                                Fault.REFUSED,
                                                "it opened a stream, but named no HTTP+SSE endpoint in time; if it is slow, raise listTimeout")
                                        : notSse());
                    }
                });
        Map<String, String> headers = new HashMap<>(access.credential().headers());
        headers.put("Accept", "text/event-stream");
        http.send(
                server, new OutgoingRequest("GET", headers, access.credential().query(), null), events);
    }

    /** True once the server has shown that it speaks this transport. */
    CompletableFuture<Boolean> isSpoken() {
        return endpoint.handle((target, failure) -> failure == null);
    }

    @Override
    CompletableFuture<Boolean> write(ServerWorkload server, OutgoingRequest request) {
        return endpoint.thenCompose(target -> {
            Map<String, String> headers = new HashMap<>(request.headers());
            // These belong to the newer transport.
            headers.remove(McpHeaders.SESSION);
            Cookies.addTo(headers, server.headers(), cookies);
            // Some servers also answer here.
            ResponseReader reader = http.newReader(new ResponseReader.BodyReceiver() {
                @Override
                public void receiveBody(ResponseHead head, byte[] body) {
                    takeCookies(head);
                    if (head.status() / 100 == 2) {
                        Payloads.messagesIfAny(body).forEach(SseChannel.this::receive);
                    }
                }
            });
            Futures.whenDoneBefore(closed(), reader.ended(), reason -> reader.abort());
            http.send(
                    server,
                    new OutgoingRequest("POST", target, headers, request.query(), request.body(), null),
                    reader);
            return reader.ended().thenApply(status -> requireTaken(reader.head().orElseThrow()));
        });
    }

    private boolean requireTaken(ResponseHead head) {
        if (head.status() / 100 == 2) {
            return true;
        }
        if (head.status() == 404 || head.status() == 410) {
            close(new UpstreamFailure(Fault.BROKEN, "it lost Gatehouse's session"));
            throw new UpstreamFailure(Fault.STALE, "it lost Gatehouse's session");
        }
        throw refusalOf(head);
    }

    /** The credential goes wherever this leads, so it must stay at the server's own origin. */
    private static String targetOf(ServerWorkload server, String given) {
        String origin = server.url().form().origin();
        Url url;
        try {
            URI base = URI.create(origin + server.url().requestTarget());
            String reference = given.strip();
            url = Url.parse(
                    reference.startsWith("?")
                            ? origin + base.getRawPath() + reference
                            : base.resolve(reference).toString());
        } catch (IllegalArgumentException e) {
            throw new UpstreamFailure(Fault.BROKEN, "it speaks HTTP+SSE, but names a message endpoint that is no URL");
        }
        if (!url.form().origin().equals(origin)) {
            throw new UpstreamFailure(
                    Fault.BROKEN, "it speaks HTTP+SSE, but names a message endpoint on another origin than its url");
        }
        return url.requestTarget();
    }

    private synchronized void takeCookies(ResponseHead head) {
        cookies = Cookies.after(cookies, head.setCookies());
    }

    private UpstreamFailure failureOfStream(ResponseReader events, Outcome<Integer> outcome) {
        int status = events.head().map(ResponseHead::status).orElse(0);
        if (status == 401 || status == 403) {
            return refusalOf(events.head().orElseThrow());
        }
        if (endpoint.isDone()) {
            return new UpstreamFailure(Fault.BROKEN, "its stream has ended");
        }
        boolean tellsMore = status == 0 || events.events().isPresent();
        return tellsMore && outcome.failure().orElse(null) instanceof UpstreamFailure failure ? failure : notSse();
    }

    private static UpstreamFailure refusalOf(ResponseHead head) {
        if ((head.status() == 401 || head.status() == 403) && head.challenge().asksForMoreScope()) {
            return UpstreamFailure.needsScopes(head.challenge().scopes());
        }
        return switch (head.status()) {
            case 401 -> UpstreamFailure.unauthorized();
            case 403 -> new UpstreamFailure(Fault.FORBIDDEN, "it answered HTTP 403");
            default ->
                new UpstreamFailure(
                                head.status() < 500 ? Fault.REFUSED : Fault.BROKEN, "it answered HTTP " + head.status())
                        .withRetryAfter(head.retryAfterSeconds());
        };
    }

    private static UpstreamFailure notSse() {
        return new UpstreamFailure(Fault.REFUSED, "it opens no stream that names a message endpoint");
    }
}
