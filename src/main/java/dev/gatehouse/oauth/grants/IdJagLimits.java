package dev.gatehouse.oauth.grants;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.identity.Assertions;
import dev.gatehouse.identity.SignInFailure;
import dev.gatehouse.oauth.Permission;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What an ID-JAG limits its token to (Identity Assertion JWT Authorization Grant, 4.4.1). A limit that cannot be read or
 * obeyed never passes for no limit.
 *
 * @param resources empty if it names none
 * @param scopes null if it has no scope claim
 */
record IdJagLimits(List<String> resources, @Nullable List<String> scopes) {
    private static final IdJagLimits NONE = new IdJagLimits(List.of(), null);

    /** A workload's token sets no limits. */
    static IdJagLimits of(Assertions.Verified assertion) throws SignInFailure {
        if (!assertion.idJag()) {
            return NONE;
        }
        ObjectNode claims = assertion.claims();
        JsonNode details = claims.path("authorization_details");
        if (claims.hasNonNull("authorization_details") && !(details.isArray() && details.isEmpty())) {
            // RFC 9396, 5: a type that the server does not know must be refused, and Gatehouse knows none.
            throw Refusal.badRequest(
                    "invalid_authorization_details",
                    "The assertion has authorization_details, which Gatehouse cannot enforce. Limit it with scope and resource.");
        }
        List<String> resources = Json.strings(claims.path("resource"));
        SignInFailure.require(
                !claims.hasNonNull("resource") || !resources.isEmpty(), "its resource claim names no resource");
        return new IdJagLimits(
                resources,
                claims.has("scope") ? Text.words(String.join(" ", Json.strings(claims.path("scope")))) : null);
    }

    /** Chooses the token's scopes: none beyond the assertion's. */
    List<String> scopesFor(List<String> asked, Permission permission) {
        if (scopes == null) {
            return permission.scopesFor(asked);
        }
        List<String> wanted = permission.scopesFor(asked.isEmpty() ? scopes : asked);
        List<String> granted = wanted.stream().filter(scopes::contains).toList();
        // A token left with no scope would still open a server that checks only the audience.
        if (granted.stream().noneMatch(permission::isDefined) && wanted.stream().anyMatch(permission::isDefined)) {
            throw Refusal.badRequest("invalid_scope", "The assertion allows none of the scopes asked for.");
        }
        return granted;
    }
}
