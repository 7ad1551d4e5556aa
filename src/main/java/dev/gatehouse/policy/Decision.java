package dev.gatehouse.policy;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.ContentFilter;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.Glob;
import dev.gatehouse.policy.model.ServerWorkload;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The engine's answer. */
public sealed interface Decision {
    AccessRequest request();

    /**
     * What comes with an admission.
     *
     * @param credentials the allowing policies' Credential Providers, by name
     * @param unnamedScopes what a policy without scopes grants: all of the server's, except that an auditor stays one
     * @param mayRefresh whether a Client Workload that admits the caller has the grant refresh_token
     * @param clientWorkloads the names of those that admit the caller
     * @param filters the Content Filters of the restricting policies
     * @param fromIdJag whether the user's claims are an ID-JAG's, in which an absent one is unknown
     * @param revision that of the configuration that decided
     */
    record Terms(
            Map<String, CredentialProvider> credentials,
            List<String> unnamedScopes,
            boolean mayRefresh,
            List<String> clientWorkloads,
            List<ContentFilter> filters,
            boolean fromIdJag,
            long revision) {}

    /**
     * The allowing policies are in order of name, and the first supplies the credential. The uncertain ones are held back
     * only by something that could not be checked. The restricting ones are both together: those whose denials count.
     */
    record Allowed(
            AccessRequest request,
            ServerWorkload server,
            List<AccessPolicy> allowing,
            List<AccessPolicy> restricting,
            List<AccessPolicy> uncertain,
            Terms terms)
            implements Decision {
        /** An admission by these policies, with nothing in doubt. */
        public static Allowed of(
                AccessRequest request,
                ServerWorkload server,
                List<AccessPolicy> policies,
                Map<String, CredentialProvider> credentials) {
            return new Allowed(
                    request,
                    server,
                    policies,
                    policies,
                    List.of(),
                    new Terms(credentials, server.scopes(), true, List.of(), List.of(), false, 0));
        }

        public @Nullable CredentialProvider credential() {
            String name = policy().credentialProvider();
            return name == null ? null : terms.credentials().get(name);
        }

        /** The same decision, resting on only some of its policies. */
        public Allowed by(List<AccessPolicy> policies) {
            return by(policies, uncertain);
        }

        Allowed by(List<AccessPolicy> policies, List<AccessPolicy> stillUncertain) {
            return new Allowed(request, server, policies, restricting, stillUncertain, terms);
        }

        /** The decision for one tool, prompt or resource: a matching policy must allow it, and none may deny it. */
        public Decision on(AccessPolicy.Feature feature, String name) {
            return RuleCheck.decide(this, feature, name);
        }

        /** The policies that want a person to confirm each call of this tool. Like a denial, that outweighs any other policy. */
        public List<AccessPolicy> guarding(String tool) {
            return restricting.stream()
                    .filter(policy -> Glob.anyMatches(policy.tools().approve(), tool))
                    .toList();
        }

        public boolean permits(AccessPolicy.Feature feature, String name) {
            return RuleCheck.permits(this, feature, name);
        }

        /** True only if a denial covers it. Something that is merely not allowed is not denied in this sense. */
        public boolean denies(AccessPolicy.Feature feature, String name) {
            return RuleCheck.denies(this, feature, name);
        }

        /** The denial of this request by one key of its policy. The summary is for the user; expected and actual are for admins. */
        public Denied deniedBy(String key, String summary, String expected, String actual) {
            return new Denied(request, Check.failed(Check.Part.RULE, key, summary, expected, actual), policy().name());
        }

        public AccessPolicy policy() {
            return allowing.get(0);
        }

        /** The server's scopes that at least one allowing policy grants. */
        public List<String> scopes() {
            return server.scopes().stream().filter(this::grants).toList();
        }

        public boolean grants(String scope) {
            for (AccessPolicy policy : allowing) {
                if (requireNonNullElse(policy.scopes(), terms.unnamedScopes()).contains(scope)) {
                    return true;
                }
            }
            return false;
        }

        /** Those of a token's scopes that policy still grants. */
        public List<String> stillGranted(List<String> tokenScopes) {
            return tokenScopes.stream().filter(scopes()::contains).toList();
        }

        /** Every first-hop policy has one; the configuration is refused otherwise. */
        public CredentialProvider.AccessToken accessToken() {
            return (CredentialProvider.AccessToken) requireNonNull(credential());
        }
    }

    /** Names the part that failed, and the policy that came closest if there was one. */
    record Denied(
            AccessRequest request, Check failure, @Nullable String closestPolicy) implements Decision {
        public String summary() {
            return requireNonNull(failure.summary());
        }
    }
}
