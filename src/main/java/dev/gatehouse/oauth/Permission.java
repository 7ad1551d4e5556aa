package dev.gatehouse.oauth;

import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.oauth.clients.OAuthClient;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.Scopes;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.tokens.Grant;
import dev.gatehouse.tokens.Grants;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What policy allows a caller on one or several servers. */
public record Permission(List<Audience> audiences, List<Decision.Allowed> decisions) {

    public Decision.Allowed first() {
        return decisions.get(0);
    }

    public Caller caller() {
        return first().request().caller();
    }

    /** That of the configuration which allowed this. */
    public long revision() {
        return first().terms().revision();
    }

    /** A new grant of all this to the client. It is not stored yet. */
    public Grant grantTo(
            OAuthClient client, List<String> scopes, List<String> asked, @Nullable String browserAddress, Instant now) {
        return new Grant(
                Secrets.newId(),
                caller(),
                client.name(),
                audiences,
                scopes,
                asked,
                browserAddress,
                null,
                null,
                now,
                false,
                !client.isPublic(),
                revision(),
                null,
                0);
    }

    /**
     * Chooses the scopes of a new grant. Unknown scopes are dropped. A request that names none of a server's scopes
     * gets all of the default ones that policy allows there.
     */
    public List<String> scopesFor(List<String> asked) {
        List<String> known = asked.stream().filter(this::isDefined).toList();
        List<String> granted = new ArrayList<>(allowed(known.isEmpty() ? defaultScopes() : known));
        if (granted.isEmpty() && !known.isEmpty()) {
            throw noneAllowed(known);
        }
        boolean identifiesUser = caller().user() != null && asked.contains(Scopes.OPENID);
        for (String scope : asked) {
            if (!isStandardOnly(scope)) {
                continue;
            }
            boolean available =
                    scope.equals(Scopes.OFFLINE_ACCESS) ? refreshLifetime().isPresent() : identifiesUser;
            if (available) {
                granted.add(scope);
            }
        }
        return granted;
    }

    /** The scopes of a later token: those of the grant that were asked for again and that policy still allows. */
    public List<String> scopesWithin(Grant grant, List<String> asked) {
        for (String scope : asked) {
            // A scope of the first request is no error: a client may repeat that request, although it was given less.
            if (isDefined(scope)
                    && !grant.scopes().contains(scope)
                    && !grant.askedScopes().contains(scope)) {
                throw Refusal.badRequest(
                        "invalid_scope", "The scope '" + scope + "' was not granted. Authorize again to get more.");
            }
        }
        boolean narrows = asked.stream().anyMatch(this::isDefined);
        List<String> wanted = grant.scopes().stream()
                .filter(scope -> !narrows || asked.contains(scope))
                .toList();
        List<String> allowed = allowed(wanted);
        if (narrows && allowed.isEmpty()) {
            throw noneAllowed(asked.stream().filter(this::isDefined).toList());
        }
        if (hasLostAServer(grant, wanted, allowed)) {
            // A token left with no scope would still open a server that checks only the audience.
            throw Refusal.badRequest(
                    "invalid_grant", "Policy no longer allows any of this grant's scopes. Authorize again.");
        }
        return Stream.concat(allowed.stream(), wanted.stream().filter(this::isStandardOnly))
                .toList();
    }

    /** True if the grant had scopes at one of the servers and has none left there, be it that policy or the server dropped them. */
    private boolean hasLostAServer(Grant grant, List<String> wanted, List<String> allowed) {
        boolean isWholeGrant = grant.audiences().stream().map(Audience::server).allMatch(servers()::contains);
        boolean lostAll = isWholeGrant && allowed.isEmpty() && !Scopes.STANDARD.containsAll(wanted);
        for (Decision.Allowed decision : decisions) {
            List<String> defined = decision.server().scopes();
            boolean hadScopesHere = lostAll ? !defined.isEmpty() : !Collections.disjoint(wanted, defined);
            if (hadScopesHere && Collections.disjoint(allowed, defined)) {
                return true;
            }
        }
        return false;
    }

    public Duration lifetime() {
        return decisions.stream()
                .map(decision -> decision.accessToken().lifetime())
                .min(Comparator.naturalOrder())
                .orElseThrow();
    }

    /**
     * The shortest refresh lifetime among the servers. Empty unless every server's Credential Provider, and a Client
     * Workload that is admitted there, allows refreshing.
     */
    public Optional<Duration> refreshLifetime() {
        List<Duration> lifetimes = decisions.stream()
                .filter(decision -> decision.terms().mayRefresh())
                .map(decision -> decision.accessToken().refreshLifetime())
                .filter(Objects::nonNull)
                .toList();
        return lifetimes.size() < decisions.size()
                ? Optional.empty()
                : lifetimes.stream().min(Comparator.naturalOrder());
    }

    /**
     * When a refresh token ends, by the limits as they are configured now. So when an admin shortens one, that also applies to the
     * grants that exist. Empty if policy allows no refresh.
     */
    public Optional<Instant> endOf(Grants.Held token) {
        List<Instant> ends = new ArrayList<>(List.of(token.expiresAt()));
        for (Decision.Allowed decision : decisions) {
            Optional.ofNullable(decision.accessToken().refreshIdleTimeout())
                    .ifPresent(idle -> ends.add(token.issuedAt().plus(idle)));
        }
        return refreshLifetime().map(lifetime -> {
            ends.add(token.grant().createdAt().plus(lifetime));
            return Collections.min(ends);
        });
    }

    public List<String> tokenAudiences() {
        return IntStream.range(0, audiences.size())
                .mapToObj(i -> requireNonNullElse(
                        decisions.get(i).accessToken().audience(),
                        audiences.get(i).identifier()))
                .distinct()
                .toList();
    }

    public List<String> servers() {
        return audiences.stream().map(Audience::server).distinct().toList();
    }

    /**
     * Returns this permission if one token can serve all its servers, and refuses otherwise. A token must not carry
     * claims to a server whose own Credential Provider would not have set them.
     */
    public Permission inOneToken() {
        CredentialProvider.AccessToken lead = first().accessToken();
        for (Decision.Allowed decision : decisions) {
            CredentialProvider.AccessToken other = decision.accessToken();
            // No other server may hold a token that opens the admin API.
            boolean sharesAdminApi = servers().size() > 1 && servers().contains(ServerWorkload.ADMIN_API);
            boolean sameKind = other.algorithm() == lead.algorithm()
                    && other.claims().equals(lead.claims())
                    && other.userClaims().equals(lead.userClaims());
            if (sharesAdminApi
                    || !sameKind
                    || (isForToolsets() && !audiences.stream().allMatch(Audience::meansToolset))) {
                throw Targets.invalid(
                        "These servers need tokens of different kinds. Ask the token endpoint for one resource at a time.");
            }
        }
        return this;
    }

    public boolean isForToolsets() {
        for (Audience audience : audiences) {
            if (audience.meansToolset()) {
                return true;
            }
        }
        return false;
    }

    /** True if at least one of the servers defines the scope. */
    public boolean isDefined(String scope) {
        return decisions.stream()
                .anyMatch(decision -> decision.server().scopes().contains(scope));
    }

    /** True for a standard scope, such as openid, that none of the servers defines as one of its own. */
    private boolean isStandardOnly(String scope) {
        return Scopes.STANDARD.contains(scope) && !isDefined(scope);
    }

    private List<String> defaultScopes() {
        return decisions.stream()
                .flatMap(decision -> decision.server().defaultScopes().stream())
                .toList();
    }

    private static Refusal noneAllowed(List<String> scopes) {
        return Refusal.badRequest(
                "invalid_scope", "Policy allows none of the scopes " + scopes + " for this client and user.");
    }

    /**
     * Keeps the scopes that policy allows. A token has one list of scopes for all its servers, so each server that
     * defines a scope must allow it.
     */
    private List<String> allowed(List<String> scopes) {
        return scopes.stream()
                .distinct()
                .filter(scope -> isDefined(scope) && isAllowedWhereDefined(scope))
                .toList();
    }

    private boolean isAllowedWhereDefined(String scope) {
        for (Decision.Allowed decision : decisions) {
            if (decision.server().scopes().contains(scope) && !decision.scopes().contains(scope)) {
                return false;
            }
        }
        return true;
    }
}
