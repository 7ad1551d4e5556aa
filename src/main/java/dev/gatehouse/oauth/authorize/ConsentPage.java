package dev.gatehouse.oauth.authorize;

import dev.gatehouse.oauth.Permission;
import dev.gatehouse.oauth.clients.OAuthClient;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.http.Browser;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.policy.ConsentLimits;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.Scopes;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.Url;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** What the consent page and the device's confirmation page have in common. */
final class ConsentPage {
    private static final Map<String, String> MEANINGS = Map.of(
            Scopes.OPENID,
            "Know who you are",
            Scopes.PROFILE,
            "See your name",
            Scopes.EMAIL,
            "See your e-mail address",
            Scopes.OFFLINE_ACCESS,
            "Stay connected while you are away",
            ServerWorkload.GATEWAY_SCOPE,
            "Use the tools you are entitled to");

    /** The form, as it comes back when the user has chosen Allow. */
    record Allowed(String fingerprint, Params form, Params query) {
        static Allowed in(Params form, Params query) {
            return new Allowed(form.required("shown"), form, query);
        }

        boolean isFor(Permission permission, List<String> scopes) {
            return ConsentPage.fingerprint(permission, scopes).equals(fingerprint);
        }

        ConsentLimits limits(Permission permission, ConsentLimits before) {
            return GatewayChoices.areOffered(permission)
                    ? GatewayChoices.chosenIn(form, query, before)
                    : ConsentLimits.NONE;
        }
    }

    private ConsentPage() {}

    static Map<String, Object> model(OAuthClient client, Permission permission, List<String> scopes, Browser browser) {
        Map<String, Object> model = new HashMap<>();
        model.put("client", client.name());
        model.put("selfNamed", client.origin() == OAuthClient.Origin.SELF_REGISTERED);
        model.put(
                "publisher",
                client.origin() == OAuthClient.Origin.METADATA_DOCUMENT
                        ? WebUrl.parse(client.id()).host()
                        : "");
        model.put(
                "servers",
                permission.audiences().stream()
                        .map(audience -> Map.of("name", audience.server(), "url", Url.masked(audience.identifier())))
                        .toList());
        model.put(
                "scopes",
                scopes.stream()
                        .map(scope -> Map.of("name", scope, "meaning", MEANINGS.getOrDefault(scope, "")))
                        .toList());
        model.put("hasScopes", !scopes.isEmpty());
        model.put(
                "user",
                Optional.ofNullable(permission.caller().user()).map(User::label).orElse(""));
        model.put("shown", fingerprint(permission, scopes));
        model.put("csrf", browser.fingerprint());
        return model;
    }

    /**
     * A hash of the user, servers and scopes that the page shows. It comes back with the form, so that an Allow counts
     * only for what was on the page.
     */
    static String fingerprint(Permission permission, List<String> scopes) {
        return Secrets.hash(Json.write(List.of(permission.caller().principal(), permission.audiences(), scopes)));
    }
}
