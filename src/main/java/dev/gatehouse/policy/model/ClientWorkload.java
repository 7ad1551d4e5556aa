package dev.gatehouse.policy.model;

import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;

/** Which application is asking. */
public record ClientWorkload(
        String name,

        @Option("Well-known clients, whose redirect URIs and client IDs are filled in.")
        List<Preset> preset,

        @Option("Redirect URIs that identify it in the code flow. A whole path segment may be *.")
        List<UriPattern> redirectUris,

        @Option("Client IDs that identify it in any flow: a Client's name or a metadata document's URL.")
        List<UriPattern> clientIds,

        @Option(
                value = "Turn off to skip sign-in and consent. Then only Access Conditions guard the server.",
                or = "true")
        boolean enforceSso,

        @Option(value = "The grants it may use, whatever its clients are registered for.", or = GrantType.ALL)
        List<GrantType> grantTypes)
        implements Spec {
    /** What an application needs that signs its user in through a browser. */
    public static final List<GrantType> BROWSER_GRANTS = List.of(GrantType.AUTHORIZATION_CODE, GrantType.REFRESH_TOKEN);

    public boolean allows(GrantType grant) {
        return grantTypes.contains(grant);
    }

    public List<UriPattern> presetClientIds() {
        return withPresets(List.of(), Preset::clientIds);
    }

    public List<UriPattern> allRedirectUris() {
        return withPresets(redirectUris, Preset::redirectUris);
    }

    public List<UriPattern> allClientIds() {
        return withPresets(clientIds, Preset::clientIds);
    }

    @Override
    public void check(Mistakes mistakes) {
        mistakes.addIf(
                preset.isEmpty() && redirectUris.isEmpty() && clientIds.isEmpty(),
                "redirectUris",
                "give a preset, redirectUris or clientIds");
        mistakes.addIf(
                grantTypes.stream().allMatch(GrantType.REFRESH_TOKEN::equals),
                "grantTypes",
                "name a grant that gives a first token, such as authorization_code, or remove the key to allow all");
    }

    private List<UriPattern> withPresets(List<UriPattern> own, Function<Preset, List<String>> part) {
        return Stream.concat(
                        own.stream(),
                        preset.stream().map(part).flatMap(List::stream).map(UriPattern::new))
                .toList();
    }
}
