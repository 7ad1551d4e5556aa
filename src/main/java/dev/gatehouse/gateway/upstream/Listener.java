package dev.gatehouse.gateway.upstream;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.RpcError;
import java.util.concurrent.CompletableFuture;

/** Hears what a server says while it works on a request. It may be called on an I/O thread, so it must not block. */
public interface Listener {
    void onNotification(Message notification);

    /** A server asks the client something. The future holds the client's response. */
    CompletableFuture<Message> onQuestion(Message question);

    /** Completes when the caller gives up. */
    CompletableFuture<Boolean> cancelled();

    /** Completes when the client has taken most of what it was sent. Until then no more is read from the server. */
    CompletableFuture<Boolean> readyForMore();

    /** Ignores notifications, refuses questions and never gives up. It suits Gatehouse's own requests, and is a base for others. */
    class Unattended implements Listener {
        private final CompletableFuture<Boolean> cancelled = new CompletableFuture<>();

        @Override
        public void onNotification(Message notification) {}

        @Override
        public CompletableFuture<Message> onQuestion(Message question) {
            return failedFuture(RpcError.unknownMethod(question.method()));
        }

        @Override
        public CompletableFuture<Boolean> cancelled() {
            return cancelled;
        }

        @Override
        public CompletableFuture<Boolean> readyForMore() {
            return completedFuture(true);
        }
    }

    /** Passes everything on to another listener. A subclass changes what it needs to. */
    class Forwarding implements Listener {
        private final Listener next;

        public Forwarding(Listener next) {
            this.next = next;
        }

        @Override
        public void onNotification(Message notification) {
            next.onNotification(notification);
        }

        @Override
        public CompletableFuture<Message> onQuestion(Message question) {
            return next.onQuestion(question);
        }

        @Override
        public CompletableFuture<Boolean> cancelled() {
            return next.cancelled();
        }

        @Override
        public CompletableFuture<Boolean> readyForMore() {
            return next.readyForMore();
        }
    }
}
