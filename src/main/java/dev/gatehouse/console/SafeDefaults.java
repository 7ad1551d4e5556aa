package dev.gatehouse.console;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;

/** What the form of a new entry starts with, where a key's own default is the riskier choice and stays for existing files. */
public final class SafeDefaults {
    private SafeDefaults() {}

    public static ObjectNode of(Kind kind, String type) {
        ObjectNode document = type.isEmpty() ? Json.object() : Json.object().put("type", type);
        if (kind == Kind.CLIENT) {
            document.putArray("introspects");
        } else if (kind == Kind.IDENTITY_PROVIDER && type.equals("oidc")) {
            document.put("recheck", "10m");
        } else if (kind == Kind.IDENTITY_PROVIDER && type.equals("saml")) {
            document.put("nameIdFormat", IdentityProvider.Saml.PERSISTENT_NAME_ID)
                    .put("trustEmail", false);
        }
        return document;
    }
}
