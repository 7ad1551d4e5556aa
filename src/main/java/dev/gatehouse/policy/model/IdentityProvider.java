package dev.gatehouse.policy.model;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.base.Splitter;
import dev.gatehouse.platform.net.WebUrl;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Where users, or workloads, prove who they are. */
public sealed interface IdentityProvider extends Spec {
    String LOCAL = "local";

    /** Says whose subjects this entry's users have: for the same text, the same subject is the same person. */
    String userSource();

    default boolean hasSameUsersAs(IdentityProvider other) {
        return userSource().equals(other.userSource());
    }

    /** True if a subject at this entry can be the same person as that subject at the other. */
    default boolean sharesUsersWith(IdentityProvider other) {
        return hasSameUsersAs(other);
    }

    /** False if a sign-in made under the earlier settings could have claims that these would not give it. */
    boolean trustsSignInsOf(IdentityProvider earlier);

    /** One that people sign in at with a browser. */
    sealed interface Interactive extends IdentityProvider, HasOwnCa {
        @Nullable
        String displayName();

        List<String> emailDomains();

        @Nullable
        String scimToken();

        @Nullable
        String scimMatch();

        default void checkScim(Mistakes mistakes) {
            String token = scimToken();
            mistakes.addIf(
                    token != null && !token.matches("[\\x21-\\x7e]{1,1024}"),
                    "scimToken",
                    "must be ASCII text without spaces, and without the word Bearer");
        }

        default String label() {
            return requireNonNullElse(displayName(), name());
        }
    }

    @Variant("oidc")
    record Oidc(
            String name,

            @Option("The name on the sign-in page.") @Nullable
            String displayName,

            @Option("The provider's issuer URL. Its endpoints are discovered from there.")
            Url issuer,

            @Option("Gatehouse's client ID at the provider.")
            String clientId,

            @Option(value = "Gatehouse's client secret at the provider.", secret = true) @Nullable
            String clientSecret,

            @Option(value = "The scopes to ask for.", or = "openid email profile")
            List<String> scopes,

            @Option("Extra parameters for the authorization request, such as hd or acr_values.")
            Map<String, String> parameters,

            @Option(value = "Also read claims from the userinfo endpoint.", or = "false")
            boolean userinfo,

            @Option(value = "Count an e-mail address as verified when the provider does not say.", or = "false")
            boolean trustEmail,

            @Option("For a multi-tenant Entra issuer: the tenant IDs that may sign in.")
            List<String> tenants,

            @Option("A user who types an address in one of these domains is sent here.")
            List<String> emailDomains,

            @Option(
                    "Claims older than this are read again from the provider, which ends the access of those who have left.")
            @Nullable
            Duration recheck,

            @Option(value = "How long the last answer serves while the provider is away.", or = "1h")
            Duration recheckGrace,

            @Option(
                    value =
                            "Ask for a refresh token that outlives the user's session. Without that, Keycloak gives one that ends with it.",
                    or = "true")
            boolean offlineAccess,

            @Option(
                    value = "Switches on SCIM at BASE/idp/NAME/scim/v2. The provider sends it as its bearer token.",
                    secret = true)
            @Nullable
            String scimToken,

            @Option("The claim that a SCIM userName is compared with. Default: sub, then a verified email.") @Nullable
            String scimMatch,

            @Option(
                    "Where its metadata is, if not under the issuer. An Entra ID application with a signing key of its own adds ?appid= there.")
            @Nullable
            Url discoveryUrl,

            @Option(value = HasOwnCa.ABOUT, multiline = true) @Nullable
            String caCertificate)
            implements Interactive {
        private static final Set<String> OWN_PARAMETERS = Set.of(
                "client_id",
                "redirect_uri",
                "response_type",
                "response_mode",
                "scope",
                "state",
                "nonce",
                "code_challenge",
                "code_challenge_method");

        /** The tenant that a token names: Entra's tid, or an ID-JAG's tenant. Empty if it names none. */
        public static String tenantOf(JsonNode claims) {
            return claims.path(claims.has("tid") ? "tid" : "tenant").asText();
        }

        public boolean lists(String tenant) {
            return tenants.stream().anyMatch(tenant::equalsIgnoreCase);
        }

        /** With no tenants listed, only the issuer itself counts, and not one of the tenants that its template stands for. */
        public boolean admitsTenantOf(JsonNode claims) {
            if (!tenants.isEmpty()) {
                return lists(tenantOf(claims));
            }
            return !claims.has("tid")
                    || !claims.has("iss")
                    || WebUrl.tryParse(claims.path("iss").asText()).equals(Optional.of(issuer.form()));
        }

        @Override
        public String userSource() {
            return issuer.form().toString();
        }

        /** At Entra ID a tenant can be reached by its own issuer, and by a common one that lists it. */
        @Override
        public boolean sharesUsersWith(IdentityProvider other) {
            return hasSameUsersAs(other)
                    || (other instanceof Oidc oidc
                            && issuer.form().origin().equals(oidc.issuer.form().origin())
                            && (tenants.stream().anyMatch(oidc::serves)
                                    || oidc.tenants.stream().anyMatch(this::serves)));
        }

        private boolean serves(String tenant) {
            return lists(tenant)
                    || Splitter.on('/').splitToStream(issuer.form().path()).anyMatch(tenant::equalsIgnoreCase);
        }

        @Override
        public boolean trustsSignInsOf(IdentityProvider earlier) {
            return earlier instanceof Oidc old
                    && clientId.equals(old.clientId)
                    && Objects.equals(discoveryUrl, old.discoveryUrl)
                    && (trustEmail || !old.trustEmail)
                    && (userinfo || !old.userinfo)
                    && (recheck == null) == (old.recheck == null);
        }

        @Override
        public void check(Mistakes mistakes) {
            checkScim(mistakes);
            mistakes.addIf(recheck != null && recheck.toSeconds() < 1, "recheck", "must be at least 1s");
            Url.requireTls(issuer, "issuer", mistakes);
            Url.requireTls(discoveryUrl, "discoveryUrl", mistakes);
            mistakes.addIf(
                    issuer.form().path().contains("/.well-known/"),
                    "issuer",
                    "give the issuer itself, without /.well-known/openid-configuration");
            Scopes.check(scopes, "scopes", mistakes);
            parameters
                    .keySet()
                    .forEach(key -> mistakes.addIf(
                            OWN_PARAMETERS.contains(key), "parameters", "Gatehouse sets '" + key + "' itself"));
        }
    }

    @Variant("saml")
    record Saml(
            String name,

            @Option("The name on the sign-in page.") @Nullable
            String displayName,

            @Option("Where the provider publishes its metadata.") @Nullable
            Url metadataUrl,

            @Option("Or a file with the metadata, on every node.") @Nullable
            String metadataFile,

            @Option(value = "Or the metadata itself.", multiline = true) @Nullable
            String metadata,

            @Option(value = "How often the URL or file is read again.", or = "1h")
            Duration metadataRefresh,

            @Option("Which provider is meant, if the metadata describes several.") @Nullable
            String entityId,

            @Option("How the request is sent. Default: redirect, if the provider offers it.") @Nullable
            Binding binding,

            @Option(value = "Sign requests even if the provider's metadata does not ask for it.", or = "false")
            boolean signRequests,

            @Option(value = "Accept signatures made with SHA-1.", or = "false")
            boolean allowSha1,

            @Option("The NameID format to ask for.") @Nullable
            String nameIdFormat,

            @Option("The attribute that identifies a user. Default: the NameID.") @Nullable
            String subjectAttribute,

            @Option("Short claim names for attributes: the claim, and the attribute it comes from.")
            Map<String, String> attributes,

            @Option("Authentication context classes to ask for, such as one for multi-factor sign-in.")
            List<String> authnContexts,

            @Option(value = "Count the e-mail address in an assertion as verified.", or = "true") @Nullable
            Boolean trustEmail,

            @Option("A user who types an address in one of these domains is sent here.")
            List<String> emailDomains,

            @Option(
                    value = "Switches on SCIM at BASE/idp/NAME/scim/v2. The provider sends it as its bearer token.",
                    secret = true)
            @Nullable
            String scimToken,

            @Option("The claim that a SCIM userName is compared with. Default: sub, then a verified email.") @Nullable
            String scimMatch,

            @Option(value = HasOwnCa.ABOUT, multiline = true) @Nullable
            String caCertificate)
            implements Interactive {
        public static final String PERSISTENT_NAME_ID = "urn:oasis:names:tc:SAML:2.0:nameid-format:persistent";

        public enum Binding {
            REDIRECT,
            POST;

            @Override
            public String toString() {
                return name().toLowerCase(Locale.ROOT);
            }
        }

        @Override
        public String userSource() {
            return SamlUserSource.of(this).asText();
        }

        @Override
        public boolean hasSameUsersAs(IdentityProvider other) {
            return other instanceof Saml saml && SamlUserSource.of(this).hasSameUsersAs(SamlUserSource.of(saml));
        }

        @Override
        public boolean trustsSignInsOf(IdentityProvider earlier) {
            return earlier instanceof Saml old
                    && attributes.equals(old.attributes)
                    && (trustsEmail() || !old.trustsEmail())
                    && (allowSha1 || !old.allowSha1);
        }

        public boolean trustsEmail() {
            return trustEmail == null || trustEmail;
        }

        /** True if nobody has decided whether this provider's addresses can be trusted. */
        public boolean trustsEmailByDefault() {
            return trustEmail == null;
        }

        @Override
        public void check(Mistakes mistakes) {
            mistakes.addIf(
                    Stream.of(metadataUrl, metadataFile, metadata)
                                    .filter(Objects::nonNull)
                                    .count()
                            != 1,
                    "metadataUrl",
                    "give exactly one of metadataUrl, metadataFile and metadata");
            checkScim(mistakes);
            mistakes.addIf(metadataRefresh.toSeconds() < 1, "metadataRefresh", "must be at least 1s");
            Url.requireTls(metadataUrl, "metadataUrl", mistakes);
        }
    }

    @Variant("workload")
    record Workload(
            String name,

            @Option("The iss claim of the platform's tokens.")
            String issuer,

            @Option("Where its keys are. Default: discovered from the issuer.") @Nullable
            Url jwksUri,

            @Option("Its keys, for an issuer that Gatehouse cannot reach.") @Nullable
            JsonNode jwks,

            @Option("The aud claim to expect. Default: Gatehouse's issuer or token endpoint.") @Nullable
            String audience,

            @Option(value = "The client to assume when a request names none.", names = Kind.CLIENT) @Nullable
            String client,

            @Option(value = HasOwnCa.ABOUT, multiline = true) @Nullable
            String caCertificate)
            implements IdentityProvider, HasOwnCa {
        @Override
        public String userSource() {
            return WebUrl.tryParse(issuer).map(WebUrl::toString).orElse(issuer);
        }

        @Override
        public boolean trustsSignInsOf(IdentityProvider earlier) {
            return earlier instanceof Workload old
                    && Objects.equals(audience, old.audience)
                    && Objects.equals(jwksUri, old.jwksUri)
                    && Client.keepsKeys(jwks, old.jwks);
        }

        @Override
        public void check(Mistakes mistakes) {
            Url.requireTls(jwksUri, "jwksUri", mistakes);
            mistakes.addIf(jwks != null && jwksUri != null, "jwks", "give jwks or jwksUri, not both");
            mistakes.addIf(
                    jwks == null
                            && jwksUri == null
                            && WebUrl.tryParse(issuer)
                                    .filter(WebUrl::isSecureOrLoopback)
                                    .isEmpty(),
                    "issuer",
                    "keys can be discovered only from an https issuer; add jwks or jwksUri");
            Client.checkKeys(jwks, mistakes);
        }
    }
}
