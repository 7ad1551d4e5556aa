package dev.gatehouse.directory;

import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.User;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.util.Optional;

/** Whose each session at a provider is. A logout token may name only the session. */
@Service
public class ProviderSessions {
    /** Longer than providers let a session live. */
    private static final Duration KEPT_FOR = Duration.ofDays(92);

    private final RecordStore<String> subjects;
    private final Clock clock;

    @Inject
    public ProviderSessions(SharedState state, Clock clock) {
        subjects = state.store("provider-session", String.class);
        this.clock = clock;
    }

    void remember(User user) {
        if (user.session() != null) {
            subjects.put(
                    User.key(user.idp(), user.session()),
                    null,
                    user.subject(),
                    clock.instant().plus(KEPT_FOR));
        }
    }

    Optional<String> subjectOf(String provider, String session) {
        return subjects.get(User.key(provider, session));
    }
}
