package dev.gatehouse.gateway.interaction;

import static java.util.Objects.requireNonNull;

import dev.gatehouse.credentials.ConnectLinks;
import dev.gatehouse.credentials.Connections;
import dev.gatehouse.gateway.call.Link;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.platform.Service;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.CredentialProvider;
import jakarta.inject.Inject;
import java.time.Instant;

/** The links at which a user connects their own account at a server. */
@Service
public class AccountLinks {
    private final ConnectLinks connectLinks;
    private final Connections connections;

    @Inject
    public AccountLinks(ConnectLinks connectLinks, Connections connections) {
        this.connectLinks = connectLinks;
        this.connections = connections;
    }

    /** For a route whose credential is personal. */
    public String urlFor(Route route) {
        return connectLinks.link(
                userOf(route), route.serverName(), providerOf(route).name());
    }

    /** It is finished by a connection made since the given time, because an older one is the one that has just failed. */
    Link linkFor(Route route, Instant since) {
        return new Link(
                Link.Purpose.CONNECTION,
                route.serverName() + " " + providerOf(route).name(),
                "Connect your account at " + route.serverName() + " to use it.",
                urlFor(route),
                true,
                () -> isConnectedSince(route, since));
    }

    private boolean isConnectedSince(Route route, Instant since) {
        return connections
                .find(userOf(route), route.server(), providerOf(route))
                .filter(connection -> !connection.connectedAt().isBefore(since))
                .isPresent();
    }

    private static User userOf(Route route) {
        return requireNonNull(route.caller().user());
    }

    private static CredentialProvider.Personal providerOf(Route route) {
        return (CredentialProvider.Personal) requireNonNull(route.decision().credential());
    }
}
