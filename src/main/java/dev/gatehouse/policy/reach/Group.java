package dev.gatehouse.policy.reach;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.Glob;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.LocalAccount;
import dev.gatehouse.policy.model.TrustProvider;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;

/**
 * A row of the access matrix: a made-up user who has what the label says, and nothing else. Someone in several groups may have more, or
 * less if one of them is denied something.
 */
public record Group(String label, User member) {
    private static final String GROUPS = "groups";

    /** Anyone at each provider, each value of a claim that a Trust Provider matches by itself, and each other Trust Provider. */
    public static List<Group> allOf(Snapshot snapshot, Instant now) {
        Map<String, Group> groups = new TreeMap<>();
        Consumer<Group> add = group -> groups.putIfAbsent(group.provider() + "\n" + group.label(), group);
        for (TrustProvider trust : snapshot.enabled(Kind.TRUST_PROVIDER, TrustProvider.class)) {
            String idp = trust.identityProvider();
            if (idp.equals(IdentityProvider.LOCAL) || snapshot.isEnabled(Kind.IDENTITY_PROVIDER, idp)) {
                add.accept(of("(anyone)", idp, Json.object(), now));
                groupsOf(trust, now).forEach(add);
            }
        }
        for (LocalAccount account : snapshot.enabled(Kind.LOCAL_ACCOUNT, LocalAccount.class)) {
            account.groups().forEach(name -> add.accept(withClaim(IdentityProvider.LOCAL, GROUPS, name, now)));
        }
        return List.copyOf(groups.values());
    }

    public String provider() {
        return member.idp();
    }

    public boolean isOnePerson() {
        return label.equals("sub: " + member.subject());
    }

    private static List<Group> groupsOf(TrustProvider trust, Instant now) {
        Map<String, List<Glob>> rules = new TreeMap<>(trust.match());
        Map.of("iss", trust.issuer(), "aud", trust.audience(), "sub", trust.subject())
                .forEach((claim, patterns) -> {
                    if (!patterns.isEmpty()) {
                        rules.put(claim, patterns);
                    }
                });
        boolean isOneRule = rules.size() == 1 && !trust.multiFactor();
        if (isOneRule) {
            return rules.entrySet().stream()
                    .flatMap(rule -> rule.getValue().stream()
                            .map(pattern -> withClaim(trust.identityProvider(), rule.getKey(), pattern.pattern(), now)))
                    .toList();
        }
        ObjectNode claims = Json.object();
        rules.forEach((claim, patterns) -> patterns.stream()
                .limit(1)
                .forEach(pattern -> claims.putArray(claim).add(AnyClient.example(pattern))));
        if (trust.multiFactor()) {
            claims.withArrayProperty("amr").add("mfa");
        }
        return claims.isEmpty()
                ? List.of()
                : List.of(of("Trust Provider " + trust.name(), trust.identityProvider(), claims, now));
    }

    private static Group withClaim(String idp, String claim, String pattern, Instant now) {
        ObjectNode claims = Json.object();
        claims.putArray(claim).add(AnyClient.example(pattern));
        return of(claim.equals(GROUPS) ? pattern : claim + ": " + pattern, idp, claims, now);
    }

    private static Group of(String label, String idp, ObjectNode claims, Instant now) {
        String subject = claims.path("sub").path(0).asText("(someone)");
        claims.withArrayProperty(GROUPS);
        if (claims.has("email")) {
            claims.put("email", claims.path("email").path(0).asText()).put("email_verified", true);
        }
        return new Group(
                label, new User(idp, subject, claims.put("sub", subject), now, null, null, Long.MAX_VALUE, null));
    }
}
