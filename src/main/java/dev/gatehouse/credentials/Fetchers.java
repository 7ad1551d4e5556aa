package dev.gatehouse.credentials;

import dev.gatehouse.platform.outbound.Fetcher;
import dev.gatehouse.platform.outbound.Outbound;
import dev.gatehouse.policy.model.HasOwnCa;
import dev.gatehouse.policy.model.ServerWorkload;
import org.jspecify.annotations.Nullable;

/**
 * The fetchers for the OAuth endpoints of one server. They trust the Credential Provider's CA everywhere, and the server's own on the
 * server's host.
 */
record Fetchers(Fetcher trusted, Fetcher guarded) {
    /** Either entry may be gone by the time that a connection is revoked. */
    static Fetchers of(Outbound outbound, @Nullable ServerWorkload server, @Nullable HasOwnCa provider) {
        return new Fetchers(
                trusting(outbound.trusted(), server, provider), trusting(outbound.guarded(), server, provider));
    }

    private static Fetcher trusting(Fetcher fetcher, @Nullable ServerWorkload server, @Nullable HasOwnCa provider) {
        Fetcher forProvider = provider == null ? fetcher : fetcher.trusting(provider.caCertificate());
        return server == null
                ? forProvider
                : forProvider.trustingAt(server.url().form().host(), server.caCertificate());
    }
}
