package dev.gatehouse.gateway.interaction;

import static java.util.Objects.requireNonNull;

import dev.gatehouse.credentials.ConnectLinks;
import dev.gatehouse.credentials.Connections;
import dev.gatehouse.credentials.SignInCredentials;
import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.call.Link;
import dev.gatehouse.gateway.catalog.FanOut;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.NotConnected;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.platform.Service;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.CredentialProvider;
import jakarta.inject.Inject;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** The links at which a user connects their own account at a server. */
@Service
public class AccountLinks {
    private final ConnectLinks connectLinks;
    private final Connections connections;
    private final SignInCredentials signIns;

    @Inject
    public AccountLinks(ConnectLinks connectLinks, Connections connections, SignInCredentials signIns) {
        this.signIns = signIns;
        this.connectLinks = connectLinks;
        this.connections = connections;
    }

    /**
     * The link for a server at which the user has an account of their own. Servers have many ways to refuse a dead key, even in a
     * tool's result, so there is always one.
     */
    public Optional<String> urlFor(FanOut.Part part) {
        Route route = part.route();
        RuntimeException failure = part.catalog().failure().orElse(null);
        if (failure instanceof NotConnected missing) {
            return Optional.of(urlFor(missing));
        }
        boolean usersOwn = route.decision().credential() instanceof CredentialProvider.Personal
                && route.caller().user() != null;
        return usersOwn ? Optional.of(urlFor(route, List.of())) : Optional.empty();
    }

    /** It is finished by a connection made since the given time, because an older one is the one that has just failed. */
    Link linkFor(NotConnected missing, Instant since) {
        Route route = missing.route();
        String server = route.serverName();
        return new Link(
                Link.Purpose.CONNECTION,
                server + " " + providerOf(route).name(),
                wordsFor(missing),
                urlFor(missing),
                true,
                () -> isConnectedSince(route, since));
    }

    /** Connecting again may be of no use, so the user is not sent there: the error only says that they can try it. */
    RpcError errorFor(Call call, NotConnected inDoubt) {
        return new RpcError(
                502,
                "The server '" + inDoubt.route().serverName() + "' failed: " + inDoubt.getMessage()
                        + ". If that goes on, ask the user to open " + urlFor(inDoubt)
                        + " and connect again; if that does not help, to tell an admin. Event ID: "
                        + call.record().failsBecause(String.valueOf(inDoubt.getMessage())));
    }

    private static String wordsFor(NotConnected missing) {
        String server = missing.route().serverName();
        if (providerOf(missing.route()) instanceof CredentialProvider.FromSignIn) {
            return "Sign in again to use " + server + ".";
        }
        return missing.reason() == NotConnected.Reason.TOO_NARROW
                ? "Connect your account at " + server + " again, to grant the further access that this call needs."
                        + " If you have just done that, an admin of " + server + " must give your account that access."
                : "Connect your account at " + server + " to use it.";
    }

    private String urlFor(NotConnected missing) {
        return urlFor(missing.route(), missing.scopes());
    }

    private String urlFor(Route route, List<String> furtherScopes) {
        return connectLinks.link(
                userOf(route), route.serverName(), providerOf(route).name(), furtherScopes);
    }

    private boolean isConnectedSince(Route route, Instant since) {
        if (!(providerOf(route) instanceof CredentialProvider.Personal personal)) {
            return signIns.hasSignedInSince(userOf(route), since);
        }
        return connections
                .find(userOf(route), route.server(), personal)
                .filter(connection -> !connection.connectedAt().isBefore(since))
                .isPresent();
    }

    private static User userOf(Route route) {
        return requireNonNull(route.caller().user());
    }

    private static CredentialProvider providerOf(Route route) {
        return requireNonNull(route.decision().credential());
    }
}
