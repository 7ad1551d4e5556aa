package dev.gatehouse.identity;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jose.jwk.source.JWKSource;
import com.nimbusds.jose.proc.SecurityContext;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.outbound.Fetcher;
import dev.gatehouse.platform.outbound.Outbound;
import dev.gatehouse.platform.outbound.RemoteKeys;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Url;
import jakarta.inject.Inject;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Holds each OIDC provider's metadata. It is fetched on first use, so that a provider that is down does not keep
 * Gatehouse from starting.
 */
@Service
public class OidcDiscovery {
    private static final String TENANT_PLACEHOLDER = "{tenantid}";
    private static final String WELL_KNOWN = "/.well-known/openid-configuration";
    private static final Duration CACHE_LIFETIME = Duration.ofMinutes(15);

    /**
     * A provider's discovery document. The issuer is exactly as the provider states it, and may be Entra's template
     * with a placeholder for the tenant. The fetcher is the one for its endpoints, which knows its CA.
     */
    public record Metadata(String issuer, JsonNode document, Fetcher fetcher, Instant fetchedAt) {
        public String endpoint(String name) throws SignInFailure {
            String url = document.path(name).asText();
            SignInFailure.require(
                    WebUrl.tryParse(url).filter(WebUrl::isSecureOrLoopback).isPresent(),
                    "its metadata has no https " + name);
            return url;
        }

        /** True if the document has this list, and the value is in it. */
        boolean lists(String member, String value) {
            return Json.strings(document.path(member)).contains(value);
        }

        /** The issuer that a token with these claims must name. A tenant counts only if the admin listed it. */
        public String issuerFor(IdentityProvider.Oidc provider, JsonNode claims) throws SignInFailure {
            String tenant = IdentityProvider.Oidc.tenantOf(claims);
            SignInFailure.require(
                    provider.lists(tenant) || (provider.tenants().isEmpty() && !issuer.contains(TENANT_PLACEHOLDER)),
                    "the tenant " + Text.quote(tenant) + " is not in tenants");
            return issuer.replace(TENANT_PLACEHOLDER, tenant);
        }
    }

    private record Source(
            WebUrl issuer, String url, @Nullable String caCertificate) {}

    private final Map<Source, Metadata> bySource = new ConcurrentHashMap<>();
    private final Outbound outbound;
    private final RemoteKeys remoteKeys;
    private final Clock clock;

    @Inject
    public OidcDiscovery(Outbound outbound, RemoteKeys remoteKeys, Clock clock) {
        this.outbound = outbound;
        this.remoteKeys = remoteKeys;
        this.clock = clock;
    }

    public Metadata of(IdentityProvider.Oidc provider) throws SignInFailure {
        WebUrl issuer = provider.issuer().form();
        Url elsewhere = provider.discoveryUrl();
        Metadata metadata = of(new Source(
                issuer, elsewhere == null ? issuer + WELL_KNOWN : elsewhere.text(), provider.caCertificate()));
        SignInFailure.require(
                !metadata.issuer().contains(TENANT_PLACEHOLDER)
                        || !provider.tenants().isEmpty(),
                "the issuer is multi-tenant; list the tenant IDs that may sign in under tenants");
        return metadata;
    }

    public Metadata of(IdentityProvider.Workload provider) throws SignInFailure {
        WebUrl issuer = WebUrl.parse(provider.issuer());
        return of(new Source(issuer, issuer + WELL_KNOWN, provider.caCertificate()));
    }

    /** Returns an issuer's metadata. While the provider cannot be reached, the last good copy is used. */
    private Metadata of(Source source) throws SignInFailure {
        Metadata last = bySource.get(source);
        if (last != null && last.fetchedAt().plus(CACHE_LIFETIME).isAfter(clock.instant())) {
            return last;
        }
        Fetcher fetcher = outbound.trusted().trusting(source.caCertificate());
        ObjectNode document;
        try {
            document = fetcher.getJson(source.url());
        } catch (IOException e) {
            if (last != null) {
                return last;
            }
            throw SignInFailure.unreachable(source.url() + " could not be fetched: " + e.getMessage());
        }
        String stated = document.path("issuer").asText();
        SignInFailure.require(
                Stream.of("common", "organizations")
                        .anyMatch(alias -> WebUrl.tryParse(stated.replace(TENANT_PLACEHOLDER, alias))
                                .equals(Optional.of(source.issuer()))),
                "its metadata names the issuer " + Text.quote(stated) + ", not " + source.issuer());
        Metadata metadata = new Metadata(stated, document, fetcher, clock.instant());
        bySource.put(source, metadata);
        return metadata;
    }

    public JWKSource<SecurityContext> keys(Metadata metadata) throws SignInFailure {
        return remoteKeys.at(metadata.fetcher(), metadata.endpoint("jwks_uri"));
    }
}
