package dev.gatehouse.policy.reach;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.Client;
import dev.gatehouse.policy.model.ClientWorkload;
import dev.gatehouse.policy.model.Glob;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.LocalAccount;
import dev.gatehouse.policy.model.TrustProvider;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A row of the access matrix: a made-up user who has what the label says, and nothing else. Someone in several groups may have more, or
 * less if one of them is denied something.
 *
 * @param member null for a row without a user
 * @param clientId that of a client which acts for itself
 */
public record Group(
        String label, @Nullable User member, @Nullable String clientId) {
    private static final String GROUPS = "groups";

    /** Anyone at each provider, each value of a claim that a Trust Provider matches by itself, each other Trust Provider, and what needs no user. */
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
        return Stream.concat(groups.values().stream(), withoutUser(snapshot)).toList();
    }

    public String provider() {
        return member == null ? "(no user)" : member.idp();
    }

    public String whereInWords() {
        return member == null ? "without a user" : "at " + member.idp();
    }

    public Optional<User> onlyPerson() {
        return Optional.ofNullable(member).filter(user -> label.equals("sub: " + user.subject()));
    }

    private static Stream<Group> withoutUser(Snapshot snapshot) {
        Stream<Group> anyone = snapshot.enabled(Kind.CLIENT_WORKLOAD, ClientWorkload.class).stream()
                .filter(workload -> !workload.enforceSso())
                .limit(1)
                .map(workload -> new Group("(anyone)", null, null));
        Stream<Group> machines = snapshot.enabled(Kind.CLIENT, Client.class).stream()
                .filter(client -> client.grantTypes().contains(GrantType.CLIENT_CREDENTIALS))
                .map(client -> new Group("client " + client.name(), null, client.name()));
        return Stream.concat(anyone, machines);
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
        String name = "Trust Provider " + trust.name();
        if (!rules.containsKey(GROUPS)) {
            return claims.isEmpty() ? List.of() : List.of(of(name, trust.identityProvider(), claims, now));
        }
        return rules.get(GROUPS).stream()
                .map(group -> of(
                        group + ", meeting " + name,
                        trust.identityProvider(),
                        claims.deepCopy().set(GROUPS, Json.array().add(AnyClient.example(group))),
                        now))
                .toList();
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
                label, new User(idp, subject, claims.put("sub", subject), now, null, null, Long.MAX_VALUE, null), null);
    }
}
