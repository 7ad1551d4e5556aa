package dev.gatehouse.policy.model;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/** The top-level lists of the configuration. */
public enum Kind {
    IDENTITY_PROVIDER("identityProviders", "Identity Provider", IdentityProvider.class),
    LOCAL_ACCOUNT("localAccounts", "Local Account", LocalAccount.class),
    BLOCKED_USER("blockedUsers", "Blocked User", BlockedUser.class),
    CLIENT("clients", "Client", Client.class),
    CLIENT_WORKLOAD("clientWorkloads", "Client Workload", ClientWorkload.class),
    SERVER_WORKLOAD("serverWorkloads", "Server Workload", ServerWorkload.class),
    TOOLSET("toolsets", "Toolset", Toolset.class),
    TRUST_PROVIDER("trustProviders", "Trust Provider", TrustProvider.class),
    ACCESS_CONDITION("accessConditions", "Access Condition", AccessCondition.class),
    CREDENTIAL_PROVIDER("credentialProviders", "Credential Provider", CredentialProvider.class),
    CONTENT_FILTER("contentFilters", "Content Filter", ContentFilter.class),
    ACCESS_POLICY("accessPolicies", "Access Policy", AccessPolicy.class),
    LOG_STREAM("logStreams", "Log Stream", LogStream.class);

    private final String key;
    private final String label;
    private final Class<? extends Spec> type;

    Kind(String key, String label, Class<? extends Spec> type) {
        this.key = key;
        this.label = label;
        this.type = type;
    }

    public static Optional<Kind> withKey(String key) {
        return Arrays.stream(values())
                .filter(kind -> kind.key.equalsIgnoreCase(key))
                .findFirst();
    }

    public String key() {
        return key;
    }

    public String label() {
        return label;
    }

    public Class<? extends Spec> type() {
        return type;
    }

    /** Names that can be referred to although no entry defines them. */
    public List<String> builtIn() {
        return switch (this) {
            case IDENTITY_PROVIDER -> List.of(IdentityProvider.LOCAL);
            case SERVER_WORKLOAD -> List.of(ServerWorkload.GATEWAY, ServerWorkload.ADMIN_API);
            case CLIENT_WORKLOAD -> List.of(AccessPolicy.ANY_CLIENT);
            default -> List.of();
        };
    }
}
