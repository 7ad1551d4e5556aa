package dev.gatehouse.oauth.authorize;

import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.oauth.clients.OAuthClient;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.User;
import dev.gatehouse.tokens.Grants;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Instant;
import java.util.List;
import java.util.stream.Stream;

/** What each user has allowed each client on each server. */
@Service
public class Consents {
    public record Consent(
            String clientId, String clientName, Audience audience, List<String> scopes, Instant givenAt) {}

    private final RecordStore<Consent> consents;
    private final Grants grants;
    private final AuditLog audit;
    private final Clock clock;

    @Inject
    public Consents(SharedState state, Grants grants, AuditLog audit, Clock clock) {
        consents = state.store("consent", Consent.class);
        this.grants = grants;
        this.audit = audit;
        this.clock = clock;
    }

    /** True if the user has already allowed the client all these scopes on every audience. */
    boolean cover(User user, String clientId, List<Audience> audiences, List<String> scopes) {
        return audiences.stream()
                .allMatch(audience -> consents.get(key(user.key(), clientId, audience))
                        .filter(consent -> consent.scopes().containsAll(scopes))
                        .isPresent());
    }

    void remember(User user, OAuthClient client, List<Audience> audiences, List<String> scopes) {
        for (Audience audience : audiences) {
            String key = key(user.key(), client.id(), audience);
            List<String> all = Stream.concat(
                            consents.get(key).stream().flatMap(earlier -> earlier.scopes().stream()), scopes.stream())
                    .distinct()
                    .toList();
            audit.record(AuditEvent.success("consent.given")
                    .user(user)
                    .with("client", client.id())
                    .with("server", audience.server())
                    .withJson("scopes", scopes));
            consents.put(
                    key,
                    user.key(),
                    new Consent(client.id(), client.name(), audience, all, clock.instant()),
                    RecordStore.FOR_EVER);
        }
    }

    public List<RecordStore.Item<Consent>> of(String userKey) {
        return consents.list(userKey, 1000);
    }

    /** Withdraws one of the user's consents, and revokes the grants that rest on it. */
    public void withdraw(User user, String handle) {
        for (RecordStore.Item<Consent> item : of(user.key())) {
            if (!item.handle().equals(handle)) {
                continue;
            }
            Consent consent = item.value();
            audit.record(AuditEvent.success("consent.withdrawn")
                    .user(user)
                    .with("client", consent.clientId())
                    .with("server", consent.audience().server()));
            grants.revokeAll(
                    user.key(),
                    consent.clientId(),
                    grant -> grant.audiences().stream().anyMatch(consent.audience()::covers));
            consents.removeByHandle(handle);
        }
    }

    public void forgetAll(String userKey) {
        consents.removeAllOf(userKey);
    }

    private static String key(String userKey, String clientId, Audience audience) {
        return Json.write(List.of(userKey, clientId, audience.server(), audience.identifier()));
    }
}
