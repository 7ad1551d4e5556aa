package dev.gatehouse.gateway;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.credentials.CredentialFailure;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.upstream.Channel;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.Upstreams;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** One server's change notifications for one subscription. It reconnects until it is stopped. */
final class Feed {
    private static final Duration MAX_PAUSE = Duration.ofSeconds(30);

    private final CompletableFuture<Boolean> ready = new CompletableFuture<>();
    private final Upstreams upstreams;
    private final Workers workers;
    private final Route route;
    private final ObjectNode filter;
    private final Consumer<Message> audience;
    private final Runnable onReturn;
    private CompletableFuture<Boolean> attempt = new CompletableFuture<>();
    private boolean stopped;
    private volatile int failures;

    /** The runnable is told when the server is back after a gap, in which its lists may have changed. */
    Feed(
            Upstreams upstreams,
            Workers workers,
            Route route,
            ObjectNode filter,
            Consumer<Message> audience,
            Runnable onReturn) {
        this.upstreams = upstreams;
        this.workers = workers;
        this.route = route;
        this.filter = filter;
        this.audience = audience;
        this.onReturn = onReturn;
    }

    Route route() {
        return route;
    }

    /** Completes when the first attempt has succeeded or failed. */
    CompletableFuture<Boolean> ready() {
        return ready;
    }

    Feed start() {
        CompletableFuture<Boolean> cancelled = new CompletableFuture<>();
        synchronized (this) {
            if (stopped) {
                return this;
            }
            attempt = cancelled;
        }
        Listener listener = new Listener() {
            @Override
            public void onNotification(Message notification) {
                if (!notification.method().equals(Channel.ACKNOWLEDGED)) {
                    audience.accept(notification);
                } else if (!ready.complete(true)) {
                    failures = 0;
                    onReturn.run();
                }
            }

            @Override
            public CompletableFuture<Boolean> cancelled() {
                return cancelled;
            }
        };
        Futures.whenDone(upstreams.with(route, channel -> channel.listen(filter, listener)), outcome -> {
            ready.complete(false);
            // A missing connection is cheap to look for, and the user is waiting to see its tools.
            int tries = outcome.failure().orElse(null) instanceof CredentialFailure credential
                            && credential.needsConnection()
                    ? 1
                    : Math.min(failures, 5);
            failures = tries + 1;
            Futures.detach(
                    workers.after(Collections.min(List.of(Duration.ofSeconds(1L << tries), MAX_PAUSE)), this::start));
        });
        return this;
    }

    void stop() {
        CompletableFuture<Boolean> current;
        synchronized (this) {
            stopped = true;
            current = attempt;
        }
        current.complete(true);
    }
}
