package dev.gatehouse.directory;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.identity.KeptSignIns;
import dev.gatehouse.identity.OidcClaims;
import dev.gatehouse.identity.OidcDiscovery;
import dev.gatehouse.identity.People;
import dev.gatehouse.identity.ProviderTokens;
import dev.gatehouse.identity.SignInFailure;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.SecretMask;
import dev.gatehouse.platform.outbound.ClientLogin;
import dev.gatehouse.platform.outbound.Fetcher;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.tokens.Revocations;
import jakarta.inject.Inject;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** Uses a user's refresh token at their provider, on one node at a time, and acts on the answer. Every method blocks. */
@Service
public class ProviderRefresh {
    /** A provider that has rotated the token has no way to repeat its answer, so it is waited for far longer than others are. */
    private static final Duration WAIT_FOR_PROVIDER = Duration.ofSeconds(30);

    private static final Duration LEASE = Duration.ofSeconds(60);
    private static final Duration LEASE_POLL = Duration.ofMillis(100);
    private static final int TRIES_TO_SAVE = 20;

    /** The errors that are about the user. Any other, such as invalid_client, is about Gatehouse's entry and must end nobody's access. */
    private static final Set<String> REFUSALS =
            Set.of("invalid_grant", "interaction_required", "login_required", "consent_required", "access_denied");

    private final RecordStore<Boolean> leases;
    private final KeptSignIns stored;
    private final OidcDiscovery discovery;
    private final OidcClaims claims;
    private final People people;
    private final SignInEnding ending;
    private final ProviderTroubles troubles;
    private final Revocations revocations;
    private final AuditLog audit;
    private final Clock clock;

    @Inject
    public ProviderRefresh(
            SharedState state,
            KeptSignIns stored,
            OidcDiscovery discovery,
            OidcClaims claims,
            People people,
            SignInEnding ending,
            ProviderTroubles troubles,
            Revocations revocations,
            AuditLog audit,
            Clock clock) {
        leases = state.store("sign-in-refresh", Boolean.class);
        this.stored = stored;
        this.discovery = discovery;
        this.claims = claims;
        this.people = people;
        this.ending = ending;
        this.troubles = troubles;
        this.revocations = revocations;
        this.audit = audit;
        this.clock = clock;
    }

    /** The test is made again once this node has the lease, because the node before it may have done the work. */
    public void refreshIf(IdentityProvider.Oidc provider, User user, Predicate<KeptSignIns.Kept> needed) {
        Predicate<KeptSignIns.Kept> due = needed.and(kept -> kept.tokens().refreshToken() != null);
        while (stored.of(user).filter(due).isPresent()) {
            if (leases.add(user.principal(), true, clock.instant().plus(LEASE))) {
                try {
                    stored.of(user).filter(due).ifPresent(kept -> refresh(provider, user, kept));
                    return;
                } finally {
                    leases.remove(user.principal());
                }
            }
            Uninterruptibles.sleepUninterruptibly(LEASE_POLL);
        }
    }

    /** Posts a form to the provider's token endpoint, as Gatehouse's client there. */
    public Fetcher.Fetched post(IdentityProvider.Oidc provider, Map<String, String> form) throws SignInFailure {
        OidcDiscovery.Metadata metadata = discovery.of(provider);
        try {
            return ClientLogin.choosing(provider.clientId(), provider.clientSecret(), metadata.document())
                    .post(metadata.fetcher().waiting(WAIT_FOR_PROVIDER), metadata.endpoint("token_endpoint"), form);
        } catch (IOException e) {
            throw SignInFailure.unreachable("its token endpoint failed: " + e.getMessage());
        }
    }

    private void refresh(IdentityProvider.Oidc provider, User user, KeptSignIns.Kept kept) {
        Instant askedAt = clock.instant();
        boolean away = true;
        try {
            Fetcher.Fetched answer = post(
                    provider,
                    Map.of(
                            "grant_type",
                            "refresh_token",
                            "refresh_token",
                            requireNonNull(kept.tokens().refreshToken())));
            JsonNode reply = Outcome.of(() -> Json.parse(answer.body())).value().orElse(Json.object());
            String error = reply.path("error").asText();
            away = answer.status() >= 500 || answer.status() == 429;
            if (!away && REFUSALS.contains(error)) {
                refused(
                        provider,
                        user,
                        kept,
                        "it answered " + error + ": "
                                + withoutToken(reply.path("error_description").asText("no description"), kept));
            } else {
                SignInFailure.require(
                        answer.status() / 100 == 2 && reply.hasNonNull("access_token"),
                        "its token endpoint answered HTTP " + answer.status() + " "
                                + Text.quote(withoutToken(error, kept)));
                confirm(provider, user, kept, reply);
            }
        } catch (SignInFailure failure) {
            Instant began = troubles.noteOutage(provider, askedAt, failure.reason());
            // A new outage has a grace of its own. A failure that may be about this user gets no second one.
            Instant forgotten = away ? askedAt.minus(provider.recheckGrace()) : Instant.MIN;
            updateSame(
                    user,
                    kept,
                    current -> current.forgettingFailuresBefore(forgotten).failed(began, clock.instant()));
        }
    }

    /** The rotated token is saved before anything else can fail. */
    private void confirm(IdentityProvider.Oidc provider, User user, KeptSignIns.Kept kept, JsonNode reply)
            throws SignInFailure {
        ProviderTokens tokens = kept.tokens().after(reply, clock.instant());
        saveInsistently(user, kept, tokens);
        OidcClaims.Vouched vouched = claims.ofRefresh(provider, tokens, Json.text(reply, "id_token"));
        if (!vouched.user().subject().equals(user.subject())) {
            refused(provider, user, kept, "it answered with another subject");
            return;
        }
        JsonNode newClaims = vouched.user().claims();
        boolean applied =
                updateSame(user, kept, current -> current.confirmed(vouched.tokens(), newClaims, clock.instant()));
        stored.prolong(user);
        troubles.noteAnswer(provider);
        if (applied && !newClaims.equals(kept.claims())) {
            revocations.revoke(entities -> List.of(kept.version()));
            recordChange(user.withClaims(newClaims), kept.claims());
        }
    }

    private void recordChange(User user, JsonNode before) {
        List<String> changed = Stream.of(before, user.claims())
                .flatMap(JsonNode::propertyStream)
                .map(Map.Entry::getKey)
                .distinct()
                .filter(claim -> !OidcClaims.ABOUT_THE_SIGN_IN.contains(claim))
                .filter(claim -> !before.path(claim).equals(user.claims().path(claim)))
                .toList();
        if (!changed.isEmpty()) {
            people.changed(user);
            audit.recordDone(AuditEvent.success("user.changed").user(user).withJson("claims", changed));
        }
    }

    /** A sign-in that was made meanwhile has brought a token of its own, and is not judged by the old one. */
    private void refused(IdentityProvider.Oidc provider, User user, KeptSignIns.Kept kept, String reason) {
        troubles.noteAnswer(provider);
        if (stored.of(user).filter(current -> isSameSignIn(current, kept)).isEmpty()) {
            return;
        }
        if (provider.recheck() == null) {
            ending.forgetTokens(user.key());
            return;
        }
        Ended ended = ending.endAll(user.key());
        audit.recordDone(ended.describe(
                AuditEvent.failure("user.refused", "The identity provider no longer vouches for the user: " + reason)
                        .user(user)));
    }

    private void saveInsistently(User user, KeptSignIns.Kept kept, ProviderTokens tokens) {
        for (int tries = 1; ; tries++) {
            try {
                stored.update(
                        user,
                        current -> Objects.equals(
                                        current.tokens().refreshToken(),
                                        kept.tokens().refreshToken())
                                ? current.withTokens(tokens)
                                : current);
                return;
            } catch (Refusal databaseAway) {
                if (tries == TRIES_TO_SAVE) {
                    throw databaseAway;
                }
                Uninterruptibles.sleepUninterruptibly(Duration.ofSeconds(1));
            }
        }
    }

    private boolean updateSame(User user, KeptSignIns.Kept kept, UnaryOperator<KeptSignIns.Kept> change) {
        return stored.update(user, current -> isSameSignIn(current, kept) ? change.apply(current) : current)
                .filter(before -> isSameSignIn(before, kept))
                .isPresent();
    }

    private static boolean isSameSignIn(KeptSignIns.Kept one, KeptSignIns.Kept other) {
        return one.version().equals(other.version());
    }

    /** A provider may quote the token that it refuses. */
    private static String withoutToken(String said, KeptSignIns.Kept kept) {
        return Text.line(said.replace(requireNonNull(kept.tokens().refreshToken()), SecretMask.REPLACEMENT), 200);
    }
}
