package dev.gatehouse.credentials;

import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.credentials.CredentialCache.Cached;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.outbound.ClientLogin;
import dev.gatehouse.platform.outbound.Outbound;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.tokens.AccessTokens;
import dev.gatehouse.tokens.Revocations;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Supplies the credential that a second-hop decision calls for. Caches are in memory, per user and server, and short-lived. */
@Service
public class UpstreamCredentials {
    private static final Duration MAX_CACHED = Duration.ofMinutes(5);
    private static final Duration SUBJECT_TOKEN_LIFETIME = Duration.ofMinutes(2);

    private record Key(ServerWorkload server, CredentialProvider provider, String owner, List<String> scopes) {}

    /** A thread pool for each server, so that a token endpoint that hangs holds up no other server. */
    private final Map<String, ExecutorService> loaders = new ConcurrentHashMap<>();

    private final CredentialCache<Key> cache = new CredentialCache<>();
    private final AccessTokens tokens;
    private final ConnectionRefresh connections;
    private final SignInCredentials signIns;
    private final Clock clock;
    private final Outbound outbound;
    private final Revocations revocations;

    @Inject
    public UpstreamCredentials(
            AccessTokens tokens,
            ConnectionRefresh connections,
            Outbound outbound,
            Revocations revocations,
            Workers workers,
            SignInCredentials signIns,
            Clock clock) {
        this.signIns = signIns;
        this.clock = clock;
        this.tokens = tokens;
        this.connections = connections;
        this.outbound = outbound;
        this.revocations = revocations;
        workers.onShutdown(() -> loaders.values().forEach(ExecutorService::shutdown));
    }

    /**
     * Returns the credential for an allowed call. If the server has just refused one, pass that as well to get a
     * renewed one.
     */
    public CompletableFuture<Credential> obtain(
            Decision.Allowed decision, @Nullable String grantId, @Nullable Credential refused) {
        CredentialProvider provider = decision.credential();
        if (provider == null) {
            return CompletableFuture.completedFuture(Credential.NONE);
        }
        if (provider instanceof CredentialProvider.ApiKey key) {
            return CompletableFuture.completedFuture(Credential.of(key));
        }
        String owner = ownerOf(provider, decision.request().caller(), grantId);
        Key key = new Key(decision.server(), provider, owner, decision.scopes());
        return cache.get(
                key,
                credential -> !credential.equals(refused) && !revocations.contains(credential.account()),
                () -> CompletableFuture.supplyAsync(
                        () -> load(decision, provider, grantId, refused),
                        loaders.computeIfAbsent(decision.server().name(), server -> newLoader())));
    }

    /** Whom a cached credential belongs to: all callers, one user, one sign-in, or one grant of a user and client. */
    private static String ownerOf(CredentialProvider provider, Caller caller, @Nullable String grantId) {
        if (provider instanceof CredentialProvider.ClientCredentials) {
            return "";
        }
        if (provider instanceof CredentialProvider.Personal) {
            return caller.principal();
        }
        if (provider instanceof CredentialProvider.FromSignIn && caller.user() != null) {
            return caller.principal() + " " + caller.user().authTime();
        }
        return Json.write(List.of(caller.principal(), caller.clientId(), requireNonNullElse(grantId, "")));
    }

    private static ExecutorService newLoader() {
        var pool = new ThreadPoolExecutor(
                16, 16, 30, TimeUnit.SECONDS, new LinkedBlockingQueue<>(), Workers.threads("credential"));
        pool.allowCoreThreadTimeOut(true);
        return pool;
    }

    private Cached load(
            Decision.Allowed decision,
            CredentialProvider provider,
            @Nullable String grantId,
            @Nullable Credential refused) {
        if (provider instanceof CredentialProvider.AccessToken jwt) {
            String token = mint(
                    decision,
                    jwt,
                    requireNonNullElse(jwt.audience(), decision.server().url().text()),
                    grantId);
            return bearer(token, provider, jwt.lifetime());
        }
        if (provider instanceof CredentialProvider.FromTokenEndpoint remote) {
            return fromTokenEndpoint(decision, remote, grantId);
        }
        User user = decision.request().caller().user();
        if (user == null) {
            throw CredentialFailure.because(
                    "it needs a user's own account, and this client acts for no user. An admin must give it a policy with another Credential Provider");
        }
        if (provider instanceof CredentialProvider.FromSignIn fromSignIn) {
            return bearer(signIns.obtain(user, decision.server(), fromSignIn), provider);
        }
        Connection connection =
                connections.usable(user, decision.server(), (CredentialProvider.Personal) provider, refused);
        return new Cached(
                connection.credential((CredentialProvider.Personal) provider),
                usableFor(connection.remainingAt(clock.instant())));
    }

    private Cached fromTokenEndpoint(
            Decision.Allowed decision, CredentialProvider.FromTokenEndpoint provider, @Nullable String grantId) {
        Map<String, String> form = new LinkedHashMap<>();
        form.put("grant_type", "client_credentials");
        if (provider instanceof CredentialProvider.TokenExchange exchange) {
            // The subject token is minted for this exchange. The caller's own is never sent, because the other server
            // could use it at the gateway.
            var subject = new CredentialProvider.AccessToken(
                    exchange.name(),
                    exchange.algorithm(),
                    SUBJECT_TOKEN_LIFETIME,
                    null,
                    null,
                    null,
                    Map.of(),
                    Map.of("email", "email"));
            form.put("grant_type", "urn:ietf:params:oauth:grant-type:token-exchange");
            form.put(
                    "subject_token",
                    mint(
                            decision,
                            subject,
                            requireNonNullElse(
                                    exchange.subjectAudience(),
                                    exchange.tokenUrl().text()),
                            grantId));
            form.put("subject_token_type", "urn:ietf:params:oauth:token-type:jwt");
        }
        if (!provider.scopes().isEmpty()) {
            form.put("scope", String.join(" ", provider.scopes()));
        }
        if (provider.sendResource()) {
            form.put("resource", decision.server().url().text());
        }
        form.putAll(provider.parameters());
        TokenReply reply = TokenReply.request(
                Fetchers.of(outbound, decision.server(), provider).trusted(),
                new ClientLogin(provider.clientId(), provider.clientSecret(), provider.secretInBody()),
                provider.tokenUrl().text(),
                form,
                null);
        return bearer(reply, provider);
    }

    private static Cached bearer(TokenReply reply, CredentialProvider provider) {
        return bearer(
                reply.requireAccessToken(), provider, requireNonNullElse(reply.lifetime(), Duration.ofMinutes(2)));
    }

    private String mint(
            Decision.Allowed decision,
            CredentialProvider.AccessToken provider,
            String audience,
            @Nullable String grantId) {
        return tokens.mint(
                        decision,
                        provider,
                        new AccessTokens.Terms(
                                List.of(audience),
                                List.of(decision.server().name()),
                                decision.scopes(),
                                provider.lifetime(),
                                grantId,
                                null,
                                Set.of()))
                .value();
    }

    private static Cached bearer(String token, CredentialProvider provider, Duration lifetime) {
        return new Cached(
                Credential.inHeader("Authorization", "Bearer " + token, provider.name()), usableFor(lifetime));
    }

    private static Duration usableFor(Duration lifetime) {
        return Collections.min(List.of(lifetime.isNegative() ? Duration.ZERO : lifetime.dividedBy(2), MAX_CACHED));
    }
}
