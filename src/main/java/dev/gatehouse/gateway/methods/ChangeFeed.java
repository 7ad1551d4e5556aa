package dev.gatehouse.gateway.methods;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.NotConnected;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.Upstreams;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.async.Workers;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One server's change notifications for one subscription. It connects again, with growing pauses, until it is stopped. */
final class ChangeFeed {
    private static final int MAX_PAUSE_SECONDS = 30;

    /** A missing connection is cheap to look for, and the user is waiting to see its tools. */
    private static final int PAUSE_SECONDS_WHILE_NOT_CONNECTED = 2;

    private final CompletableFuture<Boolean> ready = new CompletableFuture<>();
    private final Upstreams upstreams;
    private final Workers workers;
    private final Route route;
    private final ObjectNode filter;
    private final Consumer<Message> audience;
    private final Runnable afterGap;
    private @Nullable Listener current;
    private boolean stopped;
    private volatile int nextPauseSeconds = 1;

    /** The runnable is told when the server is back after a gap, in which its lists may have changed. */
    ChangeFeed(
            Upstreams upstreams,
            Workers workers,
            Route route,
            ObjectNode filter,
            Consumer<Message> audience,
            Runnable afterGap) {
        this.upstreams = upstreams;
        this.workers = workers;
        this.route = route;
        this.filter = filter;
        this.audience = audience;
        this.afterGap = afterGap;
    }

    Route route() {
        return route;
    }

    /** Completes when the first attempt has succeeded or failed. */
    CompletableFuture<Boolean> ready() {
        return ready;
    }

    ChangeFeed start() {
        Listener listener = new Listener.Unattended() {
            @Override
            public void onNotification(Message notification) {
                hear(notification);
            }
        };
        synchronized (this) {
            if (stopped) {
                return this;
            }
            current = listener;
        }
        Futures.whenDone(upstreams.listen(route, filter, listener), this::startAgainLater);
        return this;
    }

    void stop() {
        Listener last;
        synchronized (this) {
            stopped = true;
            last = current;
        }
        if (last != null) {
            last.cancelled().complete(true);
        }
    }

    private void hear(Message notification) {
        if (!notification.method().equals(Methods.ACKNOWLEDGED)) {
            audience.accept(notification);
        } else if (!ready.complete(true)) {
            nextPauseSeconds = 1;
            afterGap.run();
        }
    }

    private void startAgainLater(Outcome<ObjectNode> ending) {
        ready.complete(false);
        int pause = ending.failure().orElse(null) instanceof NotConnected
                ? PAUSE_SECONDS_WHILE_NOT_CONNECTED
                : nextPauseSeconds;
        nextPauseSeconds = Math.min(2 * pause, MAX_PAUSE_SECONDS);
        Futures.detach(workers.after(Duration.ofSeconds(pause), this::start));
    }
}
