package dev.gatehouse.console;

import com.google.common.collect.Comparators;
import dev.gatehouse.identity.Sessions;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;

/** Decides whether a browser session is young enough for the console. An older one only means another trip to the provider. */
@Service
public class SessionAges {
    private final PolicyEngine engine;
    private final Clock clock;
    private final Duration ofAnyone;
    private final Duration ofUnchecked;

    @Inject
    public SessionAges(PolicyEngine engine, Clock clock, Settings settings) {
        this.engine = engine;
        this.clock = clock;
        ofAnyone = settings.optional(Setting.CONSOLE_SESSION_LIFETIME).isPresent()
                ? settings.duration(Setting.CONSOLE_SESSION_LIFETIME)
                : settings.duration(Setting.SESSION_LIFETIME);
        ofUnchecked = Comparators.min(ofAnyone, settings.duration(Setting.CONSOLE_UNCHECKED_LIFETIME));
    }

    boolean servesConsole(Sessions.Session session) {
        return session.startedAt()
                .plus(isFollowed(session.user()) ? ofAnyone : ofUnchecked)
                .isAfter(clock.instant());
    }

    /** True if Gatehouse would learn that this user has left. A SCIM push does not count, since it may match nobody. */
    private boolean isFollowed(User user) {
        return user.idp().equals(IdentityProvider.LOCAL)
                || engine.snapshot()
                        .enabled(Kind.IDENTITY_PROVIDER, user.idp(), IdentityProvider.Oidc.class)
                        .filter(provider -> provider.recheck() != null)
                        .isPresent();
    }
}
