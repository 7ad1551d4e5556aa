package dev.gatehouse.policy;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.LocalAccount;
import java.time.Instant;
import java.util.Locale;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A person, or a workload, as an identity provider vouched for them.
 *
 * @param stamp ties a local account's sessions and grants to the password they were made with
 * @param realm tells this user from one with the same subject whom the provider's entry stood for at another time
 * @param revision that of the configuration at the sign-in
 * @param session the sid of the sign-in at an OIDC provider, which its logout names
 */
public record User(
        String idp,
        String subject,
        JsonNode claims,
        Instant authTime,
        @Nullable String stamp,
        @Nullable String realm,
        long revision,
        @Nullable String session) {
    /**
     * The prefix of sub in a token that has no user. No provider's subject may start with it, so no user can pass for a
     * client.
     */
    public static final String CLIENT_PREFIX = "client:";

    private static final int MAX_SUBJECT = 512;

    public static User of(String idp, @Nullable String subject, JsonNode claims, Instant authTime) {
        if (subject == null
                || subject.isBlank()
                || !Text.line(subject, MAX_SUBJECT).equals(subject)) {
            throw new IllegalArgumentException("the subject is missing, too long or has control characters");
        }
        if (subject.strip().toLowerCase(Locale.ROOT).startsWith(CLIENT_PREFIX)) {
            throw new IllegalArgumentException("a subject must not start with '" + CLIENT_PREFIX + "'");
        }
        return new User(idp, subject, claims, authTime, null, null, 0, null);
    }

    public static User of(LocalAccount account, Instant authTime) {
        ObjectNode claims = Json.object().put("sub", account.name()).put("preferred_username", account.name());
        if (account.displayName() != null) {
            claims.put("name", account.displayName());
        }
        if (account.email() != null) {
            claims.put("email", account.email()).put("email_verified", true);
        }
        account.groups().forEach(claims.putArray("groups")::add);
        claims.putArray("amr").add("pwd");
        return new User(
                IdentityProvider.LOCAL,
                account.name(),
                claims,
                authTime,
                Secrets.hash(account.password()),
                null,
                0,
                null);
    }

    /** The same user for the simulator and the change preview, which ask what a fresh sign-in would get. */
    public User asIfJustSignedIn() {
        return under(realm, Long.MAX_VALUE);
    }

    User under(@Nullable String otherRealm, long otherRevision) {
        return new User(idp, subject, claims, authTime, stamp, otherRealm, otherRevision, session);
    }

    public User withClaims(JsonNode others) {
        return new User(idp, subject, others, authTime, stamp, realm, revision, session);
    }

    public User inSession(@Nullable String providerSession) {
        return new User(idp, subject, claims, authTime, stamp, realm, revision, providerSession);
    }

    /** The same user in a part of their realm, which shares nothing with the rest of it. */
    public User apartAs(String part) {
        return under(requireNonNullElse(realm, "") + "/" + part, revision);
    }

    boolean isInPartOf(@Nullable String wholeRealm) {
        return realm != null && realm.startsWith(requireNonNullElse(wholeRealm, "") + "/");
    }

    boolean signedInWith(LocalAccount account) {
        return stamp == null || stamp.equals(Secrets.hash(account.password()));
    }

    public boolean isBuiltInAdmin() {
        return idp.equals(IdentityProvider.LOCAL) && subject.equals(LocalAccount.ADMIN);
    }

    public static String key(String idp, String subject) {
        return idp + ":" + subject;
    }

    /** The user's key, idp:subject. It is unique across providers, because their names have no colon. */
    public String key() {
        return key(idp, subject);
    }

    /** Like the key, but no other person has ever had it. */
    public String principal() {
        return realm == null ? key() : key() + "\n" + realm;
    }

    public String label() {
        return Stream.of("email", "preferred_username", "name")
                .map(claim -> Json.text(claims, claim))
                .filter(Objects::nonNull)
                .findFirst()
                .map(label -> Text.line(label, 120))
                .orElse(subject);
    }

    /** False if the provider did not say when the user signed in there. The authTime is then when they came to Gatehouse. */
    public boolean hasKnownAuthTime() {
        return idp.equals(IdentityProvider.LOCAL) || claims.path("auth_time").asLong() > 0;
    }

    public boolean hasVerifiedEmail() {
        return claims.path("email_verified").asBoolean(false);
    }

    /** Finds a claim by its whole name, or else by a dotted path whose steps may hold dots themselves. */
    public JsonNode claim(String name) {
        return find(claims, name);
    }

    private static JsonNode find(JsonNode parent, String name) {
        if (parent.isArray()) {
            ArrayNode all = Json.array();
            parent.forEach(item -> Json.strings(find(item, name)).forEach(all::add));
            return all;
        }
        JsonNode found = parent.path(name);
        for (int dot = name.indexOf('.'); found.isMissingNode() && dot >= 0; dot = name.indexOf('.', dot + 1)) {
            JsonNode step = parent.path(name.substring(0, dot));
            found = step.isContainerNode() ? find(step, name.substring(dot + 1)) : found;
        }
        return found;
    }
}
