package dev.gatehouse.console.guides;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.json.Json;
import java.util.List;
import java.util.Locale;

/** The identity products that the guide knows. Their steps are also in docs/identity-providers.md. */
public enum Product {
    ENTRA(
            "Microsoft Entra ID",
            "Directory (tenant) ID",
            "00000000-0000-0000-0000-000000000000",
            List.of(
                    "Under App registrations, add an application with the redirect URI below, of the type Web.",
                    "Under Certificates & secrets, create a client secret. Copy its value, not its ID.",
                    "Define app roles and assign them: they arrive as the claim roles. A groups claim holds object IDs, not names.",
                    "Under Token configuration, add the optional claim auth_time to the ID token.")),
    OKTA(
            "Okta",
            "Okta domain",
            "example.okta.com",
            List.of(
                    "Create an OIDC app integration of the type Web Application, with the redirect URI below as its sign-in redirect URI.",
                    "Allow the grant type Refresh Token, so that Gatehouse can learn who has left.",
                    "Assign people to it, and add a groups claim filter with the name groups.")),
    GOOGLE(
            "Google Workspace",
            "Workspace domain",
            "example.com",
            List.of(
                    "In the Google Cloud console, make the consent screen Internal.",
                    "Create an OAuth client of the type Web application, with the redirect URI below.",
                    "Every Google account has this issuer, so each Trust Provider must match the claim hd. Google sends no groups.")),
    KEYCLOAK(
            "Keycloak",
            "URL of the realm",
            "https://sso.example.com/realms/staff",
            List.of(
                    "Create an OpenID Connect client with client authentication and the standard flow, and the redirect URI below.",
                    "Enter the back-channel logout URI below under its logout settings.",
                    "Add a Group Membership mapper for the claim groups. With \"Full group path\", the values start with a slash.")),
    OTHER(
            "Another OpenID Connect provider",
            "Issuer URL",
            "https://id.example.com",
            List.of(
                    "Create a confidential client for the code flow, with the redirect URI below.",
                    "Have it put the user's groups into the ID token."));

    private final String label;
    private final String placeLabel;
    private final String placeExample;

    @SuppressWarnings("ImmutableEnumChecker") // List.of cannot change.
    private final List<String> steps;

    Product(String label, String placeLabel, String placeExample, List<String> steps) {
        this.label = label;
        this.placeLabel = placeLabel;
        this.placeExample = placeExample;
        this.steps = steps;
    }

    /** The keys of the entry that follow from the product, and from where the company is at it. A whole issuer URL will do for any. */
    ObjectNode entryFor(String place) {
        String given =
                place.replaceFirst("/\\.well-known/openid-configuration$", "").replaceFirst("/$", "");
        boolean isUrl = given.contains("://");
        ObjectNode entry = Json.object();
        return switch (this) {
            case ENTRA -> entry.put("issuer", isUrl ? given : "https://login.microsoftonline.com/" + given + "/v2.0");
            case OKTA ->
                entry.put("issuer", isUrl ? given : "https://" + given)
                        .put("userinfo", true)
                        .set("scopes", Json.tree(List.of("openid", "email", "profile", "groups")));
            case GOOGLE ->
                entry.put("issuer", "https://accounts.google.com")
                        .set("parameters", Json.object().put("hd", given));
            case KEYCLOAK, OTHER -> entry.put("issuer", given);
        };
    }

    public String getKey() {
        return name().toLowerCase(Locale.ROOT);
    }

    public String getLabel() {
        return label;
    }

    public String getPlaceLabel() {
        return placeLabel;
    }

    public String getPlaceExample() {
        return placeExample;
    }

    public List<String> getSteps() {
        return steps;
    }

    public boolean sendsLogouts() {
        return this == KEYCLOAK || this == OTHER;
    }
}
