package dev.gatehouse.identity;

import com.google.common.net.InetAddresses;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.db.ClusterSync;
import dev.gatehouse.platform.http.Browser;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Browser sessions. The cookie holds a random key, and the database everything else. */
@Service
public class Sessions {
    private static final String COOKIE = "gatehouse_session";

    /** The purpose is the path that the sign-in was made for, which lets a flow tell that it got the fresh one it asked for. */
    public record Session(User user, Instant startedAt, String address, String purpose) {}

    private final RecordStore<Session> store;
    private final PolicyEngine engine;
    private final ClusterSync sync;
    private final Clock clock;
    private final Duration lifetime;

    @Inject
    public Sessions(SharedState state, PolicyEngine engine, ClusterSync sync, Clock clock, Settings settings) {
        store = state.store("session", Session.class);
        this.engine = engine;
        this.sync = sync;
        this.clock = clock;
        lifetime = settings.duration(Setting.SESSION_LIFETIME);
    }

    /** Empty too if the user has been disabled since. */
    public Optional<Session> current(Browser browser) {
        sync.requireCurrent();
        return browser.cookie(COOKIE)
                .flatMap(store::get)
                .flatMap(session -> engine.snapshot()
                        .current(session.user())
                        .map(user -> new Session(user, session.startedAt(), session.address(), session.purpose())));
    }

    public Optional<User> user(Browser browser) {
        return current(browser).map(Session::user);
    }

    /** Always a new key, so that one planted before the sign-in is worth nothing after it. */
    void start(Browser browser, User user, String purpose) {
        browser.cookie(COOKIE).ifPresent(store::remove);
        browser.setCookie(
                COOKIE,
                store.keep(
                        user.key(),
                        new Session(user, clock.instant(), InetAddresses.toAddrString(browser.address()), purpose),
                        lifetime));
    }

    public void end(Browser browser) {
        browser.cookie(COOKIE).ifPresent(store::remove);
        browser.setCookie(COOKIE, "");
    }

    /** The sessions of one user or, with null, of all. */
    public List<RecordStore.Item<Session>> list(@Nullable String userKey, int limit) {
        return store.list(userKey, limit);
    }

    public boolean isOwn(Browser browser, String handle) {
        return browser.cookie(COOKIE)
                .map(store::handleOf)
                .filter(handle::equals)
                .isPresent();
    }

    public boolean revoke(String handle) {
        return store.removeByHandle(handle);
    }

    public void revokeAll(String userKey) {
        store.removeAllOf(userKey);
    }
}
