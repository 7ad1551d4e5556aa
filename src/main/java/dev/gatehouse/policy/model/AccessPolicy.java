package dev.gatehouse.policy.model;

import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Joins a client, a server, a user, conditions and a credential. Nothing is allowed unless a policy allows it. */
public record AccessPolicy(
        String name,

        @Option("Set to gateway for the second hop: what the gateway may do at the server.") @Nullable
        Via via,

        @Option(
                value = "The Client Workloads it applies to; * for all.",
                atLeastOne = true,
                names = Kind.CLIENT_WORKLOAD)
        List<String> clients,

        @Option(value = "The Server Workload it opens.", names = Kind.SERVER_WORKLOAD)
        String server,

        @Option(value = "The user must match one of these.", names = Kind.TRUST_PROVIDER)
        List<String> trustProviders,

        @Option(value = "All of these must hold.", names = Kind.ACCESS_CONDITION)
        List<String> accessConditions,

        @Option("The scopes it grants. Default: all of the server's.") @Nullable
        List<String> scopes,

        @Option(value = "What is handed over.", names = Kind.CREDENTIAL_PROVIDER) @Nullable
        String credentialProvider,

        @Option(value = "Admit only tokens bound to a key with DPoP.", or = "false")
        boolean requireDpop,

        @Option("Second hop: which tools, by the server's own names.")
        ToolRules tools,

        @Option(
                value = "Who confirms the calls under tools: approve, in place of the user. It is never the user.",
                names = Kind.TRUST_PROVIDER)
        List<String> approvers,

        @Option(value = "How long a call may wait for its approval, and then for its retry.", or = "10m")
        Duration approvalTimeout,

        @Option("Second hop: which prompts.") Rules prompts,
        @Option("Second hop: which resources, by URI.") Rules resources,

        @Option("Second hop: scopes that the gateway token must carry. A client without them is asked to step up.")
        List<String> requireScopes,

        @Option("Second hop: how many calls each user may make.") @Nullable
        RateLimit rateLimit,

        @Option("First hop: the user must have signed in at their provider no longer ago than this.") @Nullable
        Duration maxSignInAge,

        @Option(value = "Second hop: these inspect all that crosses, in this order.", names = Kind.CONTENT_FILTER)
        List<String> contentFilters,

        @Option(
                value = "Second hop: put each tool call's arguments, masked and cut to 4 KiB, into its event.",
                or = "false")
        boolean recordArguments)
        implements Spec {
    public static final String ANY_CLIENT = "*";

    public enum Via {
        GATEWAY;

        @Override
        public String toString() {
            return ServerWorkload.GATEWAY;
        }
    }

    /** An absent allow list allows everything; an empty one allows nothing. */
    public record Rules(
            @Option("Patterns to allow. Default: all.") @Nullable
            List<Glob> allow,

            @Option("Patterns to deny. A denial always wins.")
            List<Glob> deny) {
        public boolean allows(String name) {
            return allow == null || Glob.anyMatches(allow, name);
        }

        public boolean denies(String name) {
            return Glob.anyMatches(deny, name);
        }

        public boolean isSet() {
            return allow != null || !deny.isEmpty();
        }
    }

    public record ToolRules(
            @Option("Patterns to allow. Default: all.") @Nullable
            List<Glob> allow,

            @Option("Patterns to deny. A denial always wins.")
            List<Glob> deny,

            @Option("Patterns for the tools whose every call a person must confirm.")
            List<Glob> approve,

            @Option(value = "Allow only tools whose accepted definition has readOnlyHint.", or = "false")
            boolean readOnly,

            @Option(
                    "Conditions on a call's arguments, each of which denies it, asks for an approval or only records it.")
            List<Rule> rules) {

        public boolean usesAnnotations() {
            return readOnly
                    || (!rules.isEmpty()
                            && rules.stream().anyMatch(rule -> rule.when().readsAnnotations()));
        }
    }

    public record RateLimit(
            @Option("The number of calls.") Integer requests,
            @Option(value = "The period.", or = "1m") Duration per) {}

    /** What an MCP server offers, and a policy has rules for. */
    public enum Feature {
        TOOL,
        PROMPT,
        RESOURCE;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    /** Allows any client everything at one server. */
    public static AccessPolicy openSecondHop(String name, String server, @Nullable String credentialProvider) {
        Rules all = new Rules(null, List.of());
        return new AccessPolicy(
                name,
                Via.GATEWAY,
                List.of(ANY_CLIENT),
                server,
                List.of(),
                List.of(),
                null,
                credentialProvider,
                false,
                new ToolRules(null, List.of(), List.of(), false, List.of()),
                List.of(),
                Duration.ZERO,
                all,
                all,
                List.of(),
                null,
                null,
                List.of(),
                false);
    }

    public Rules rulesFor(Feature feature) {
        return switch (feature) {
            case TOOL -> new Rules(tools.allow(), tools.deny());
            case PROMPT -> prompts;
            case RESOURCE -> resources;
        };
    }

    public boolean isSecondHop() {
        return via != null;
    }

    public boolean covers(String clientWorkload) {
        return clients.contains(clientWorkload) || clients.contains(ANY_CLIENT);
    }

    @Override
    public void check(Mistakes mistakes) {
        if (isSecondHop()) {
            mistakes.addIf(
                    Kind.SERVER_WORKLOAD.builtIn().contains(server),
                    "server",
                    "with via: gateway, name the upstream server, not '" + server + "'");
        } else {
            mistakes.addIf(
                    credentialProvider == null,
                    "credentialProvider",
                    "is missing; name a Credential Provider of type access-token");
            Map.of(
                            "tools",
                            rulesFor(Feature.TOOL).isSet()
                                    || !tools.approve().isEmpty()
                                    || tools.readOnly()
                                    || !tools.rules().isEmpty(),
                            "contentFilters",
                            !contentFilters.isEmpty(),
                            "recordArguments",
                            recordArguments,
                            "prompts",
                            prompts.isSet(),
                            "resources",
                            resources.isSet(),
                            "requireScopes",
                            !requireScopes.isEmpty(),
                            "rateLimit",
                            rateLimit != null)
                    .forEach((key, set) ->
                            mistakes.addIf(set, key, "only the gateway can enforce this; add via: gateway"));
        }
        mistakes.addIf(
                !approvers.isEmpty()
                        && tools.approve().isEmpty()
                        && tools.rules().isEmpty(),
                "approvers",
                "has nothing to confirm; list the tools under tools: approve, or add a rule");
        mistakes.addIf(
                approvalTimeout.toSeconds() < 1 || approvalTimeout.toHours() > 24,
                "approvalTimeout",
                "must be from 1s to 24h");
        if (maxSignInAge != null) {
            mistakes.addIf(
                    isSecondHop(),
                    "maxSignInAge",
                    "belongs on the policy for the server gateway, without via, where a client can be sent to sign in");
            mistakes.addIf(trustProviders.isEmpty(), "maxSignInAge", "needs a Trust Provider, or nobody signs in");
            mistakes.addIf(maxSignInAge.toMinutes() < 1, "maxSignInAge", "must be at least 1m");
        }
        Rule.check(tools.rules(), mistakes);
        Scopes.check(requireScopes, "requireScopes", mistakes);
        mistakes.addIf(
                !Collections.disjoint(requireScopes, Scopes.STANDARD),
                "requireScopes",
                "must not be one of " + Scopes.STANDARD);
        mistakes.addIf(
                rateLimit != null
                        && (rateLimit.per().toSeconds() < 1 || rateLimit.per().toDays() > 31),
                "rateLimit/per",
                "must be from 1s to 31d");
    }
}
