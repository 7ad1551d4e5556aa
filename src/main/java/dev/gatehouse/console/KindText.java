package dev.gatehouse.console;

import dev.gatehouse.platform.Refusal;
import dev.gatehouse.policy.model.Kind;
import java.util.List;

/** How the console introduces a kind of configuration. */
public record KindText(Kind kind, String plural, String icon, String purpose) {
    static final List<KindText> ALL = List.of(
            new KindText(
                    Kind.ACCESS_POLICY,
                    "Access Policies",
                    "shield",
                    "Each joins a client, a user, conditions, a credential and a server. Nothing is allowed unless a policy allows it."),
            new KindText(
                    Kind.CLIENT_WORKLOAD,
                    "Client Workloads",
                    "desktop",
                    "Which application is asking, told by its redirect URI or client ID."),
            new KindText(
                    Kind.SERVER_WORKLOAD,
                    "Server Workloads",
                    "server",
                    "The MCP servers that Gatehouse protects. gateway and admin-api always exist."),
            new KindText(
                    Kind.TOOLSET,
                    "Toolsets",
                    "th-large",
                    "Named parts of the gateway, each at /mcp/NAME, for clients that take only so many tools."),
            new KindText(
                    Kind.TRUST_PROVIDER,
                    "Trust Providers",
                    "verified",
                    "Who the user must be, by the claims of their sign-in. One with a role also opens this console."),
            new KindText(
                    Kind.ACCESS_CONDITION, "Access Conditions", "clock", "When, and from where, access is allowed."),
            new KindText(
                    Kind.CREDENTIAL_PROVIDER,
                    "Credential Providers",
                    "ticket",
                    "What is handed over: a token to the client, or a credential to the upstream server."),
            new KindText(
                    Kind.CONTENT_FILTER,
                    "Content Filters",
                    "filter",
                    "What must not cross the gateway: secrets, card numbers, your own patterns, or what your own service objects to."),
            new KindText(
                    Kind.IDENTITY_PROVIDER,
                    "Identity Providers",
                    "id-card",
                    "Where people and workloads sign in. local, the accounts that Gatehouse keeps, always exists."),
            new KindText(
                    Kind.LOCAL_ACCOUNT,
                    "Local Accounts",
                    "user",
                    "Accounts with a password that Gatehouse keeps itself."),
            new KindText(
                    Kind.BLOCKED_USER,
                    "Blocked Users",
                    "ban",
                    "Users whom no policy admits. Their tokens stop working within seconds."),
            new KindText(
                    Kind.CLIENT,
                    "Clients",
                    "box",
                    "OAuth clients registered ahead of time. The name is the client ID."),
            new KindText(Kind.LOG_STREAM, "Log Streams", "send", "Where audit events are copied to, at least once."));

    public static KindText of(String key) {
        return ALL.stream()
                .filter(text -> text.kind.key().equals(key))
                .findFirst()
                .orElseThrow(() -> Refusal.notFound("There is no such kind of configuration."));
    }
}
