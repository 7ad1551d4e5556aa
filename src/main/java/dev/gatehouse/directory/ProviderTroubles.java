package dev.gatehouse.directory;

import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.config.warnings.Warning;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What keeps Gatehouse from following a provider just now. It is stored, so that admins see it on every node. Every method blocks. */
@Service
public class ProviderTroubles {
    private static final Duration SHOWN_FOR = Duration.ofDays(7);
    private static final int MAX_LISTED = 1000;

    /** It is stored, so keep its names. */
    record Trouble(String provider, Instant since, String message, String remedy) {}

    private final RecordStore<Trouble> stored;
    private final AuditLog audit;
    private final Clock clock;

    @Inject
    public ProviderTroubles(SharedState state, AuditLog audit, Clock clock) {
        stored = state.store("provider-trouble", Trouble.class);
        this.audit = audit;
        this.clock = clock;
    }

    public List<Warning> asWarnings(Snapshot snapshot) {
        return stored.list(null, MAX_LISTED).stream()
                .map(RecordStore.Item::value)
                .filter(trouble -> snapshot.isEnabled(Kind.IDENTITY_PROVIDER, trouble.provider()))
                .map(trouble -> new Warning(
                        Kind.IDENTITY_PROVIDER.key(), trouble.provider(), trouble.message(), trouble.remedy()))
                .toList();
    }

    /** It is shown until a deactivation matches somebody, since that shows that names are compared rightly. */
    public void noteDeactivation(String provider, String userName, boolean matched) {
        String key = "unmatched " + provider;
        if (matched) {
            clear(key);
            return;
        }
        String message = "SCIM deactivated " + Text.quote(userName)
                + ", which matches nobody who has signed in, so nothing was ended.";
        String remedy =
                "If that person has used Gatehouse, revoke them by hand, and set scimMatch to the claim that holds this name.";
        stored.put(
                key,
                null,
                new Trouble(provider, clock.instant(), message, remedy),
                clock.instant().plus(SHOWN_FOR));
    }

    /** A deactivation that has probably missed its leaver. Unlike others that match nobody, it is shown by itself. Null clears it. */
    public void noteNearMiss(String provider, DirectoryEntry pushed, @Nullable String userKey) {
        String key = "near-miss " + pushed.id();
        if (userKey == null) {
            clear(key);
            return;
        }
        String message = "SCIM deactivated " + Text.quote(pushed.name()) + ", and " + Text.quote(userKey)
                + " has that name, but not in the claim that is compared, or unverified. They keep their access.";
        stored.put(
                key,
                null,
                new Trouble(
                        provider,
                        clock.instant(),
                        message,
                        "If that is the leaver, block them by hand, and set scimMatch or trustEmail."),
                clock.instant().plus(SHOWN_FOR));
    }

    /** Returns when the outage began. It lasts until the provider answers anyone, or until it has not failed for a day beyond the grace. */
    Instant noteOutage(IdentityProvider.Oidc provider, Instant askedAt, String reason) {
        String key = "outage " + provider.name();
        Trouble trouble = new Trouble(
                provider.name(),
                askedAt,
                "Since " + askedAt.truncatedTo(ChronoUnit.SECONDS) + " users cannot be checked there: "
                        + Text.line(reason, 300) + ".",
                "Their last claims serve until recheckGrace is over; then they are refused until it answers again.");
        Instant forgottenAt = clock.instant().plus(provider.recheckGrace()).plus(Duration.ofDays(1));
        if (stored.add(key, trouble, forgottenAt)) {
            audit.recordDone(AuditEvent.failure("provider.away", reason).with("idp", provider.name()));
            return askedAt;
        }
        stored.prolong(key, forgottenAt);
        return stored.get(key).map(Trouble::since).orElse(askedAt);
    }

    void noteAnswer(IdentityProvider.Oidc provider) {
        if (clear("outage " + provider.name())) {
            audit.recordDone(AuditEvent.success("provider.back").with("idp", provider.name()));
        }
    }

    void noteRefreshToken(IdentityProvider.Oidc provider, boolean given) {
        String key = "no-token " + provider.name();
        if (given) {
            clear(key);
            return;
        }
        Trouble trouble = new Trouble(
                provider.name(),
                clock.instant(),
                "It gave no refresh token at the last sign-in, so that user must sign in again after each recheck interval.",
                "Allow Gatehouse's client there the refresh token grant and the scope offline_access.");
        stored.put(key, null, trouble, clock.instant().plus(SHOWN_FOR));
    }

    private boolean clear(String key) {
        return stored.get(key).isPresent() && stored.remove(key);
    }
}
