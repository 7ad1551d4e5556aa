package dev.gatehouse.gateway.upstream.mcp;

import dev.gatehouse.gateway.upstream.http.ResponseHead;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What this node knows of one session at a server. All requests in that session share it. */
final class OpenSession {
    private final Instant openedAt;
    private final @Nullable SideStream side;
    private final Runnable onNewCookies;
    private volatile Handshake handshake;
    private @Nullable String logLevel;

    OpenSession(Handshake handshake, Instant openedAt, @Nullable SideStream side, Runnable onNewCookies) {
        this.handshake = handshake;
        this.openedAt = openedAt;
        this.side = side;
        this.onNewCookies = onNewCookies;
    }

    /** For the requests of a handshake, and for the one that ends a session. */
    static OpenSession brief(Handshake handshake) {
        return new OpenSession(handshake, Instant.EPOCH, null, () -> {});
    }

    Handshake handshake() {
        return handshake;
    }

    Instant openedAt() {
        return openedAt;
    }

    /** Only a legacy server that gave a session ID has one. */
    @Nullable
    SideStream side() {
        return side;
    }

    void takeCookies(ResponseHead head) {
        List<String> given = head.setCookies();
        if (!given.isEmpty() && replaceCookies(given)) {
            onNewCookies.run();
        }
    }

    /** Notes the level that the client wants. True if the server has yet to be told. */
    synchronized boolean changeLogLevel(String level) {
        boolean changed = !level.equals(logLevel);
        logLevel = level;
        return changed;
    }

    private synchronized boolean replaceCookies(List<String> given) {
        Handshake before = handshake;
        handshake = before.withCookies(Cookies.after(before.cookiesByName(), given));
        return !handshake.cookiesByName().equals(before.cookiesByName());
    }
}
