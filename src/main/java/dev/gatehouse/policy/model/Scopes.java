package dev.gatehouse.policy.model;

import dev.gatehouse.platform.text.Text;
import java.util.List;

/** What may be a scope's name. */
public final class Scopes {
    public static final String OPENID = "openid";
    public static final String EMAIL = "email";
    public static final String PROFILE = "profile";
    public static final String OFFLINE_ACCESS = "offline_access";
    /** These are about the user and the grant, not about any server. */
    public static final List<String> STANDARD = List.of(OPENID, PROFILE, EMAIL, OFFLINE_ACCESS);

    private Scopes() {}

    static void check(List<String> scopes, String key, Spec.Mistakes mistakes) {
        for (String scope : scopes) {
            mistakes.addIf(
                    !scope.matches("[\\x21\\x23-\\x5b\\x5d-\\x7e]{1,200}"),
                    key,
                    Text.quote(scope) + " is not one scope; list several as [read, write]");
        }
    }
}
