package dev.gatehouse.credentials;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.outbound.ClientLogin;
import dev.gatehouse.platform.outbound.Fetcher;
import dev.gatehouse.platform.outbound.Outbound;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.Entry;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.Spec;
import dev.gatehouse.policy.model.Url;
import jakarta.inject.Inject;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** Ends a disconnected account's grant at its authorization server too (RFC 7009), where that offers it. */
@Service
public class ProviderRevocation {
    /** The connection is gone already, so a slow provider is not waited for. Its event follows when it has answered. */
    private static final Duration WAIT_FOR_PROVIDERS = Duration.ofSeconds(3);

    private final SecretIssuers secretIssuers;
    private final PolicyEngine engine;
    private final Outbound outbound;
    private final AuditLog audit;
    private final Workers workers;
    private final Executor threads;

    @Inject
    public ProviderRevocation(
            SecretIssuers secretIssuers, PolicyEngine engine, Outbound outbound, AuditLog audit, Workers workers) {

        this.secretIssuers = secretIssuers;
        this.engine = engine;
        this.outbound = outbound;
        this.audit = audit;
        this.workers = workers;
        threads = workers.newPool("revocation", 4);
    }

    void revoke(String userKey, List<Connection> ended) {
        List<CompletableFuture<Void>> requests = ended.stream()
                .filter(connection -> connection.endpoints() != null)
                .map(connection -> CompletableFuture.runAsync(
                        () -> Futures.runLoggingFailure(() -> revokeAndRecord(userKey, connection)), threads))
                .toList();
        Outcome.of(workers.within(WAIT_FOR_PROVIDERS, Futures.all(requests), IllegalStateException::new))
                .join();
    }

    private void revokeAndRecord(String userKey, Connection connection) {
        AuditEvent event;
        try {
            if (!revokeIfOffered(connection)) {
                return;
            }
            event = AuditEvent.success("connection.revoked");
        } catch (IOException | CredentialFailure e) {
            event = AuditEvent.failure(
                    "connection.revoked", "the grant may live on at the provider: " + e.getMessage());
        }
        audit.recordDone(connection.describe(event.with("name", userKey)));
    }

    /** Revoking a refresh token need not end its access tokens, so both are sent. */
    private boolean revokeIfOffered(Connection connection) throws IOException {
        OauthEndpoints endpoints = requireNonNull(connection.endpoints());
        CredentialProvider.UserOauth provider = providerOf(connection, endpoints);
        Url configured = provider == null ? null : provider.revocationUrl();
        Fetchers fetchers = Fetchers.of(
                outbound,
                engine.snapshot()
                        .enabled(Kind.SERVER_WORKLOAD, connection.server(), ServerWorkload.class)
                        .orElse(null),
                provider);
        String url = configured == null ? discoveredUrl(fetchers, endpoints) : configured.text();
        if (url == null) {
            return false;
        }
        Fetcher fetcher = (configured == null ? fetchers.guarded() : fetchers.trusted()).followingWithinOrigin();
        ClientLogin login = provider == null ? endpoints.client() : endpoints.loginOf(provider);
        String refreshToken = connection.refreshToken();
        if (refreshToken != null) {
            login.post(fetcher, url, Map.of("token", refreshToken, "token_type_hint", "refresh_token"))
                    .requireSuccess();
        }
        Fetcher.Fetched answer =
                login.post(fetcher, url, Map.of("token", connection.secret(), "token_type_hint", "access_token"));
        if (refreshToken == null) {
            answer.requireSuccess();
        }
        return true;
    }

    private static @Nullable String discoveredUrl(Fetchers fetchers, OauthEndpoints endpoints) {
        if (!endpoints.discovered()) {
            return null;
        }
        JsonNode issuer = new OauthMetadata(fetchers).ofIssuer(endpoints.issuerUrl());
        return issuer.hasNonNull("revocation_endpoint") ? OauthMetadata.endpoint(issuer, "revocation_endpoint") : null;
    }

    /** Null if the entry is gone, or is now about another authorization server, which must get neither the token nor the secret. */
    private CredentialProvider.@Nullable UserOauth providerOf(Connection connection, OauthEndpoints endpoints) {
        Spec spec = engine.snapshot()
                .entry(Kind.CREDENTIAL_PROVIDER, connection.provider())
                .map(Entry::spec)
                .orElse(null);
        if (!(spec instanceof CredentialProvider.UserOauth provider) || !endpoints.belongTo(provider)) {
            return null;
        }
        boolean sameIssuer = !endpoints.discovered()
                || (!secretIssuers.isUntied(provider)
                        && secretIssuers
                                .issuerFor(provider, endpoints.issuerUrl())
                                .equals(endpoints.issuerUrl()));
        return sameIssuer ? provider : null;
    }
}
