package dev.gatehouse.credentials;

import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Vault;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.User;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Links that let one user connect one server. A link signs nobody in: it only says whom it is for. */
@Service
public class ConnectLinks {
    private static final Duration LIFETIME = Duration.ofMinutes(30);

    /** The scopes are those that the server has asked for beyond the usual ones. */
    record Invitation(
            String idp,
            String subject,
            String provider,
            Instant expiresAt,
            @Nullable List<String> scopes) {
        boolean isFor(User user) {
            return user.key().equals(User.key(idp, subject));
        }
    }

    private final Vault vault;
    private final Clock clock;
    private final String baseUrl;

    @Inject
    public ConnectLinks(Vault vault, Clock clock, Settings settings) {
        this.vault = vault;
        this.clock = clock;
        baseUrl = settings.baseUrl();
    }

    /**
     * Makes a link that connects the server. Call it only for a user whom policy has just allowed this server with this
     * provider.
     */
    public String link(User user, String server, String provider, List<String> furtherScopes) {
        Invitation invitation = new Invitation(
                user.idp(),
                user.subject(),
                provider,
                clock.instant().plus(LIFETIME),
                furtherScopes.isEmpty() ? null : furtherScopes);
        return baseUrl + path(server, vault.seal(label(server), Json.write(invitation)));
    }

    static String path(String server, String invitation) {
        return "/connect/" + server + "?for=" + invitation;
    }

    Invitation open(String server, String sealed) {
        return vault.tryOpen(label(server), sealed)
                .map(json -> Json.read(json, Invitation.class))
                .filter(invitation -> invitation.expiresAt().isAfter(clock.instant()))
                .orElseThrow(() -> Refusal.invalidRequest(
                        "This link is damaged or has expired. Ask your application for a new one."));
    }

    private static String label(String server) {
        return "connect " + server;
    }
}
