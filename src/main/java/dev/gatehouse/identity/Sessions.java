package dev.gatehouse.identity;

import com.google.common.net.InetAddresses;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.db.ClusterSync;
import dev.gatehouse.platform.http.Browser;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.Directory;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Browser sessions. The cookie holds a random key, and the database everything else. */
@Service
public class Sessions {
    private static final String COOKIE = "gatehouse_session";

    /**
     * One sign-in at one browser. The purpose is the path that the sign-in was made for, by which a flow can tell that
     * it got the fresh sign-in it asked for.
     */
    public record Session(User user, Instant startedAt, String address, String purpose) {}

    private final RecordStore<Session> sessions;
    private final PolicyEngine engine;
    private final ClusterSync sync;
    private final Clock clock;
    private final Duration lifetime;

    @Inject
    public Sessions(SharedState state, PolicyEngine engine, ClusterSync sync, Clock clock, Settings settings) {
        sessions = state.store("session", Session.class);
        this.engine = engine;
        this.sync = sync;
        this.clock = clock;
        lifetime = settings.duration(Setting.SESSION_LIFETIME);
    }

    /** Returns the browser's session. Empty if it has none, or if its user has been disabled since signing in. */
    public Optional<Session> current(Browser browser) {
        sync.requireCurrent();
        Session session = browser.cookie(COOKIE).flatMap(sessions::get).orElse(null);
        if (session == null) {
            return Optional.empty();
        }
        try {
            engine.directory().awaitFresh(session.user());
        } catch (Refusal providerAway) {
            // A new sign-in is the way on, and says itself if the provider is still away.
            return Optional.empty();
        }
        return engine.snapshot()
                .users()
                .current(engine.directory().current(session.user(), Directory.Origin.SIGN_IN))
                .map(user -> new Session(user, session.startedAt(), session.address(), session.purpose()));
    }

    public Optional<User> user(Browser browser) {
        return current(browser).map(Session::user);
    }

    /**
     * Starts a session. It always gets a new key, so that a key planted before the sign-in is worth nothing after it.
     */
    void start(Browser browser, User user, String purpose) {
        browser.cookie(COOKIE).ifPresent(sessions::remove);
        browser.setCookie(
                COOKIE,
                sessions.keep(
                        user.key(),
                        new Session(user, clock.instant(), InetAddresses.toAddrString(browser.address()), purpose),
                        lifetime));
    }

    public void end(Browser browser) {
        browser.cookie(COOKIE).ifPresent(sessions::remove);
        browser.setCookie(COOKIE, "");
    }

    /** A page of the sessions of one user or, with null, of all. It includes those that an edit has ended. */
    public List<RecordStore.Item<Session>> list(@Nullable String userKey, int offset, int limit) {
        return sessions.list(userKey, offset, limit);
    }

    /** True if an edit of the user's provider or account has ended the session. */
    public boolean isOutdated(Session session) {
        return engine.snapshot().users().isOutdated(session.user());
    }

    public boolean isOwn(Browser browser, String handle) {
        return browser.cookie(COOKIE)
                .map(sessions::handleOf)
                .filter(handle::equals)
                .isPresent();
    }

    public boolean revoke(String handle) {
        return sessions.removeByHandle(handle);
    }

    /** Ends the user's sessions whose sign-in the test picks, and returns how many. */
    public int revokeAll(String userKey, Predicate<User> which) {
        int count = 0;
        for (RecordStore.Item<Session> item : sessions.list(userKey, Integer.MAX_VALUE)) {
            count += which.test(item.value().user()) && sessions.removeByHandle(item.handle()) ? 1 : 0;
        }
        return count;
    }
}
