package dev.gatehouse.gateway.upstream;

import dev.gatehouse.gateway.protocol.ClientProfile;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.ServerAccess;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.ServerWorkload;
import org.jspecify.annotations.Nullable;

/**
 * One caller's way to one server.
 *
 * @param access all that policy lets the caller do at the server
 * @param decision the policies that this use rests on; the first of them supplies the credential
 */
public record Route(
        ServerAccess access,
        Decision.Allowed decision,
        @Nullable String grantId,
        ClientProfile client) {
    public static Route of(ServerAccess access, @Nullable String grantId, ClientProfile client) {
        return new Route(access, access.server(), grantId, client);
    }

    public ServerWorkload server() {
        return decision.server();
    }

    public String serverName() {
        return decision.server().name();
    }

    public Caller caller() {
        return decision.request().caller();
    }

    /** True if the credential does not tell the server who is calling. */
    public boolean looksTheSameForAll() {
        CredentialProvider provider = decision.credential();
        return provider == null || provider.isTheSameForAll();
    }

    public Route restingOn(Decision.Allowed narrower) {
        return new Route(access, narrower, grantId, client);
    }
}
