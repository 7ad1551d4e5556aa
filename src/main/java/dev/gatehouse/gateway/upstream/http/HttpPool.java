package dev.gatehouse.gateway.upstream.http;

import static java.util.Objects.requireNonNullElse;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.limits.ByteBudget;
import dev.gatehouse.platform.outbound.OriginRedirects;
import dev.gatehouse.platform.outbound.Proxies;
import dev.gatehouse.platform.outbound.TrustedCas;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.io.IOException;
import java.time.Duration;
import java.util.Deque;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Sends HTTP/1.1 requests to servers, and keeps each connection for a few seconds afterwards to use it again. */
@Service
public class HttpPool implements Wire {
    /** Node and uvicorn close idle connections after 5 s. A call sent into that close could not be sent again. */
    private static final Duration KEEP_ALIVE = Duration.ofSeconds(4);

    /** Newest first, so that spare connections grow old and are closed. */
    private final Map<Destination, Deque<HttpConnection>> idle = new ConcurrentHashMap<>();

    /** By identity: a server is a new object whenever the configuration changes. */
    private final Cache<ServerWorkload, Address> addresses =
            Caffeine.newBuilder().weakKeys().executor(Runnable::run).build();

    private final Dialer dialer;
    private final Proxies proxies;
    private final ByteBudget budget;
    private final Workers workers;

    @Inject
    public HttpPool(ByteBudget budget, Proxies proxies, TrustedCas cas, Workers workers) {
        this.proxies = proxies;
        this.budget = budget;
        this.workers = workers;
        dialer = new Dialer(cas, workers);
        workers.every(Duration.ofSeconds(1), "Closing idle upstream connections", this::closeExpired);
    }

    @Override
    public ResponseReader newReader(ResponseReader.Receiver receiver) {
        return new ResponseReader(receiver, budget, workers.payloads());
    }

    @Override
    public void send(ServerWorkload server, OutgoingRequest request, ResponseReader reader) {
        Address address = addresses.get(server, unused -> new Address(server, proxies));
        sendTo(
                requireNonNullElse(request.target(), address.target()),
                OriginRedirects.MAX_IN_A_ROW,
                address,
                request,
                reader);
    }

    private void sendTo(
            String target, int redirectsLeft, Address address, OutgoingRequest request, ResponseReader reader) {
        Predicate<ResponseHead> follow = head -> {
            Optional<String> next = head.status() / 100 == 3 && redirectsLeft > 0
                    ? address.redirected(request.method(), target, head)
                    : Optional.empty();
            next.ifPresent(other -> sendTo(other, redirectsLeft - 1, address, request, reader));
            return next.isPresent();
        };
        try {
            dispatch(
                    address.destination(), new HttpConnection.Request(address.encode(request, target), reader, follow));
        } catch (RuntimeException e) {
            reader.fail(e);
        }
    }

    private void dispatch(Destination destination, HttpConnection.Request request) {
        Deque<HttpConnection> spare = idle.computeIfAbsent(destination, unused -> new ConcurrentLinkedDeque<>());
        // Some proxies close the connection after each answer without saying so.
        Consumer<HttpConnection> keep = destination.relayingProxy().isPresent() ? HttpConnection::close : spare::push;
        HttpConnection kept = takeFresh(spare);
        if (kept != null) {
            kept.exchange(request, keep, () -> dispatch(destination, request));
            return;
        }
        Futures.whenDone(dialer.connect(destination), outcome -> {
            if (outcome.failure().isPresent()) {
                request.reader().fail(outcome.failure().get());
            } else {
                outcome.orThrow()
                        .exchange(request, keep, () -> request.reader().fail(new IOException("closed at once")));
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
}
