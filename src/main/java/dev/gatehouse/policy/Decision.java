package dev.gatehouse.policy;

import static java.util.Objects.requireNonNull;

import dev.gatehouse.policy.model.AccessPolicy;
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
     * The allowing policies are in order of name, and the first supplies the credential. The restricting ones are those
     * whose denials count: the allowing ones, and those that could not be checked.
     */
    record Allowed(
            AccessRequest request,
            ServerWorkload server,
            List<AccessPolicy> allowing,
            List<AccessPolicy> restricting,
            Map<String, CredentialProvider> credentials)
            implements Decision {

        public @Nullable CredentialProvider credential() {
            String name = policy().credentialProvider();
            return name == null ? null : credentials.get(name);
        }

        /** The same decision, resting on only some of its policies. */
        public Allowed by(List<AccessPolicy> policies) {
            return new Allowed(request, server, policies, restricting, credentials);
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
            return server.scopes().stream()
                    .filter(scope -> allowing.stream()
                            .map(AccessPolicy::scopes)
                            .anyMatch(granted -> granted == null || granted.contains(scope)))
                    .toList();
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
