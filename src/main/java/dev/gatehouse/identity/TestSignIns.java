package dev.gatehouse.identity;

import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.http.Browser;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.User;
import jakarta.inject.Inject;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The outcomes of admins' test sign-ins. A test starts no session, keeps no token and records no person. */
@Service
public class TestSignIns {
    private static final Duration KEPT_FOR = Duration.ofMinutes(10);

    /** It has the user or the problem. It is stored, so keep its names. */
    public record Outcome(
            String browser, @Nullable User user, @Nullable String problem, boolean hasRefreshToken) {}

    private final RecordStore<Outcome> outcomes;
    private final String baseUrl;

    @Inject
    public TestSignIns(SharedState state, Settings settings) {
        outcomes = state.store("test-sign-in", Outcome.class);
        baseUrl = settings.baseUrl();
    }

    /** Only the browser that began the test gets it. */
    public Optional<Outcome> find(String ticket, Browser browser) {
        return outcomes.get(ticket).filter(outcome -> browser.is(outcome.browser()));
    }

    Reply succeeded(Attempt attempt, User user, boolean hasRefreshToken) {
        return back(attempt, new Outcome(attempt.browser(), user, null, hasRefreshToken));
    }

    Reply failed(Attempt attempt, SignInFailure failure) {
        return back(attempt, new Outcome(attempt.browser(), null, failure.reason(), false));
    }

    private Reply back(Attempt attempt, Outcome outcome) {
        return Reply.redirect(Params.appendTo(
                baseUrl + attempt.request().returnPath(), Map.of("test", outcomes.keep(outcome, KEPT_FOR))));
    }
}
