package dev.gatehouse.oauth.authorize;

import static java.util.Objects.requireNonNull;

import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.oauth.Permission;
import dev.gatehouse.oauth.clients.ClientRevocations;
import dev.gatehouse.oauth.clients.OAuthClient;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.ConsentLimits;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.tokens.Grant;
import dev.gatehouse.tokens.Grants;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What each user has allowed each client on each server. */
@Service
public class Consents {
    private static final int MAX_DESTINATIONS = 20;

    /**
     * One user's consent to one client on one audience.
     *
     * @param scopes all that the user has ever allowed
     * @param destinations the scopes allowed for each https redirect URI. It is null in a consent of 0.1.0.
     * @param realm the user's, when they gave it
     * @param revision that of the configuration, when they gave it
     * @param limits the last that they chose. A grant that is made without asking them gets these.
     */
    public record Consent(
            String clientId,
            String clientName,
            Audience audience,
            List<String> scopes,
            Instant givenAt,
            @Nullable Map<String, List<String>> destinations,
            @Nullable String realm,
            long revision,
            @Nullable ConsentLimits limits) {
        Consent limitedTo(ConsentLimits chosen) {
            return new Consent(
                    clientId, clientName, audience, scopes, givenAt, destinations, realm, revision, chosen.orNull());
        }
    }

    private final RecordStore<Consent> consents;
    private final Grants grants;
    private final ClientRevocations clientRevocations;
    private final PolicyEngine engine;
    private final AuditLog audit;
    private final Clock clock;

    @Inject
    public Consents(
            SharedState state,
            Grants grants,
            ClientRevocations clientRevocations,
            PolicyEngine engine,
            AuditLog audit,
            Clock clock) {
        consents = state.store("consent", Consent.class);
        this.grants = grants;
        this.clientRevocations = clientRevocations;
        this.engine = engine;
        this.audit = audit;
        this.clock = clock;
    }

    /** True if the user has already allowed all these scopes on every audience, and the request is surely from the same client. */
    boolean cover(Permission permission, OAuthClient client, List<String> scopes) {
        User user = requireNonNull(permission.caller().user());
        String redirectUri = requireNonNull(permission.caller().redirectUri());
        return permission.audiences().stream()
                .allMatch(audience -> find(user, client.id(), audience)
                        .flatMap(consent -> scopesWithoutAsking(consent, client, redirectUri))
                        .filter(allowed -> allowed.containsAll(scopes))
                        .isPresent());
    }

    /**
     * Anyone can use a public client's ID, and any local program can listen on a loopback port or claim a scheme. So only a
     * secret, or an https address that the user has seen, shows that the same client asks again (OAuth 2.1, 7.3.1).
     */
    private static Optional<List<String>> scopesWithoutAsking(Consent consent, OAuthClient client, String redirectUri) {
        if (!client.isPublic()) {
            return Optional.of(consent.scopes());
        }
        if (consent.destinations() != null) {
            return Optional.ofNullable(consent.destinations().get(redirectUri));
        }
        boolean onlyDestination = client.redirectUris().equals(List.of(redirectUri));
        return Optional.of(consent.scopes()).filter(unused -> onlyDestination && isClaimedHttps(redirectUri));
    }

    private static boolean isClaimedHttps(String redirectUri) {
        return WebUrl.tryParse(redirectUri)
                .filter(url -> url.scheme().equals("https")
                        && !url.isLoopback()
                        && !url.host().endsWith(".localhost"))
                .isPresent();
    }

    /**
     * What the user last chose for this client. Each address of the gateway has a consent of its own, and one that has none yet starts
     * from that for /mcp, so that asking for a part of it never suggests more.
     */
    ConsentLimits limitsFor(Permission permission, OAuthClient client) {
        User user = permission.caller().user();
        ConsentLimits limits = ConsentLimits.NONE;
        if (user == null) {
            return limits;
        }
        Audience whole = new Audience(
                ServerWorkload.GATEWAY,
                engine.snapshot()
                        .enabled(Kind.SERVER_WORKLOAD, ServerWorkload.GATEWAY, ServerWorkload.class)
                        .orElseThrow()
                        .url()
                        .text());
        for (Audience audience : permission.audiences()) {
            if (whole.covers(audience)) {
                limits = limits.and(find(user, client.id(), audience)
                        .or(() -> find(user, client.id(), whole))
                        .map(Consent::limits)
                        .orElse(ConsentLimits.NONE));
            }
        }
        return limits;
    }

    /** The grants that a change or the withdrawal of this consent affects. */
    public List<Grant> grantsUnder(User user, Consent consent) {
        return grants.inUse(user.key(), consent.clientId()).stream()
                .filter(grant -> grant.audiences().stream().anyMatch(consent.audience()::covers))
                .toList();
    }

    /** Changes the limits of one of the user's consents, of the narrower ones that it covers, and of the grants that rest on them. */
    public void changeLimits(User user, Consent consent, ConsentLimits limits) {
        changeCovered(user, consent.clientId(), consent.audience(), unused -> limits);
        for (Grant grant : grantsUnder(user, consent)) {
            // The form showed only this consent's servers, so it may narrow a grant that also reaches others, but never
            // widen it.
            boolean coversGrant = grant.audiences().stream()
                    .filter(audience -> audience.server().equals(ServerWorkload.GATEWAY))
                    .allMatch(consent.audience()::covers);
            grants.changeLimits(
                    List.of(grant.id()), coversGrant ? limits : limits.and(ConsentLimits.orNone(grant.limits())));
        }
        audit.recordDone(AuditEvent.success("consent.changed")
                .user(user)
                .with("client", consent.clientId())
                .with("server", consent.audience().server())
                .withJson("consent", limits));
    }

    /** Changes the limits of the client's consent on this audience, and of those on a part of it. */
    private void changeCovered(User user, String clientId, Audience audience, UnaryOperator<ConsentLimits> change) {
        for (RecordStore.Item<Consent> item : of(user)) {
            Consent covered = item.value();
            if (covered.clientId().equals(clientId) && audience.covers(covered.audience())) {
                consents.update(
                        key(user.key(), clientId, covered.audience()),
                        stored -> stored.limitedTo(change.apply(ConsentLimits.orNone(stored.limits()))));
            }
        }
    }

    void remember(Permission permission, OAuthClient client, List<String> scopes, ConsentLimits chosen) {
        User user = requireNonNull(permission.caller().user());
        String redirectUri = permission.caller().redirectUri();
        for (Audience audience : permission.audiences()) {
            ConsentLimits limits = audience.server().equals(ServerWorkload.GATEWAY) ? chosen.orNull() : null;
            if (limits != null) {
                // Or else the client would shed the limits by asking for /mcp/<server>, which it was allowed before.
                changeCovered(user, client.id(), audience, limits::and);
            }
            Optional<Consent> earlier = find(user, client.id(), audience);
            Map<String, List<String>> destinations =
                    new HashMap<>(earlier.map(Consent::destinations).orElse(Map.of()));
            if (destinations.size() >= MAX_DESTINATIONS) {
                destinations.clear();
            }
            if (redirectUri != null && isClaimedHttps(redirectUri)) {
                destinations.merge(redirectUri, scopes, Consents::union);
            }
            audit.record(AuditEvent.success("consent.given")
                    .user(user)
                    .with("client", client.id())
                    .with("server", audience.server())
                    .withJson("scopes", scopes)
                    .withJson("consent", limits));
            List<String> all = union(earlier.map(Consent::scopes).orElse(List.of()), scopes);
            consents.put(
                    key(user.key(), client.id(), audience),
                    user.key(),
                    new Consent(
                            client.id(),
                            client.name(),
                            audience,
                            all,
                            clock.instant(),
                            destinations,
                            user.realm(),
                            permission.revision(),
                            limits),
                    RecordStore.FOR_EVER);
        }
    }

    /** The user's consents that still stand. */
    public List<RecordStore.Item<Consent>> of(User user) {
        return consents.list(user.key(), 1000).stream()
                .filter(item -> stands(item.value(), user))
                .toList();
    }

    /** Withdraws one of the user's consents, and revokes the grants that rest on it. */
    public void withdraw(User user, String handle) {
        for (RecordStore.Item<Consent> item : of(user)) {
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

    private Optional<Consent> find(User user, String clientId, Audience audience) {
        return consents.get(key(user.key(), clientId, audience))
                .filter(consent ->
                        stands(consent, user) && consent.audience().meansToolset() == audience.meansToolset());
    }

    /** False for the consent of an earlier user with this subject, and for one to a client that was revoked or made anew since. */
    private boolean stands(Consent consent, User user) {
        return Objects.equals(consent.realm(), user.realm())
                && consent.revision()
                        >= engine.snapshot()
                                .standingOf(Kind.CLIENT, consent.clientId())
                                .since()
                && clientRevocations
                        .lastRevocationOf(consent.clientId())
                        .filter(revoked -> !revoked.isBefore(consent.givenAt()))
                        .isEmpty();
    }

    private static List<String> union(List<String> some, List<String> more) {
        return Stream.concat(some.stream(), more.stream()).distinct().toList();
    }

    private static String key(String userKey, String clientId, Audience audience) {
        return Json.write(List.of(userKey, clientId, audience.server(), audience.identifier()));
    }
}
