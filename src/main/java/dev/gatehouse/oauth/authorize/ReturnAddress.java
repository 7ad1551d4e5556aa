package dev.gatehouse.oauth.authorize;

import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.Headers;
import dev.gatehouse.platform.http.Pages;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Where the answer to an authorization request goes. It exists only once the redirect URI is trusted. */
record ReturnAddress(String redirectUri, @Nullable String state, boolean formPost, String issuer) {

    Reply code(String code) {
        return send(Map.of("code", code));
    }

    Reply error(Refusal refusal) {
        return send(errorOf(refusal));
    }

    /**
     * Adds to the refusal a link or form that takes the error to the client, for a page that explains it to the user
     * first.
     */
    Refusal explained(Refusal refusal) {
        Map<String, String> parameters = withStateAndIssuer(errorOf(refusal));
        return formPost
                ? refusal.withDetail("returnForm", Map.of("action", redirectUri, "fields", Pages.inputs(parameters)))
                : refusal.withDetail("returnUrl", Params.appendTo(redirectUri, parameters));
    }

    private static Map<String, String> errorOf(Refusal refusal) {
        return Map.of("error", refusal.code(), "error_description", Headers.description(refusal.reasonWithEvent()));
    }

    private Reply send(Map<String, String> answer) {
        return formPost
                ? Pages.autoPost(redirectUri, withStateAndIssuer(answer))
                : Reply.redirect(Params.appendTo(redirectUri, withStateAndIssuer(answer)));
    }

    private Map<String, String> withStateAndIssuer(Map<String, String> answer) {
        Map<String, String> parameters = new LinkedHashMap<>(new TreeMap<>(answer));
        if (state != null) {
            parameters.put("state", state);
        }
        parameters.put("iss", issuer);
        return parameters;
    }
}
