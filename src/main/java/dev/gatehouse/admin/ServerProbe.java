package dev.gatehouse.admin;

import dev.gatehouse.gateway.catalog.Catalog;
import dev.gatehouse.gateway.catalog.Catalogs;
import dev.gatehouse.gateway.catalog.ListKind;
import dev.gatehouse.gateway.protocol.ClientProfile;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.ConsentLimits;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.ServerAccess;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Lists a server's tools for an admin, in the same way as the gateway does. The server need not be configured yet. */
@Service
public class ServerProbe {

    /** The notes say what was left out. The problem is null if the server answered. */
    public record Result(
            List<ToolInfo> tools,
            List<String> notes,
            @Nullable String problem,
            UpstreamFailure.@Nullable Fault fault) {
        public static final Result NONE = new Result(List.of(), List.of(), null, null);

        public boolean needsCredential() {
            return fault == UpstreamFailure.Fault.UNAUTHORIZED;
        }
    }

    private final Catalogs catalogs;
    private final Clock clock;

    @Inject
    public ServerProbe(Catalogs catalogs, Clock clock) {
        this.catalogs = catalogs;
        this.clock = clock;
    }

    public Result probe(Admin admin, ServerWorkload server, @Nullable CredentialProvider key) {
        // A name of its own each time, so that no cache answers for the server.
        String unique = "probe-" + Secrets.newId();
        Caller caller = new Caller(
                unique, null, GrantType.CLIENT_CREDENTIALS, admin.writer().user());
        List<AccessPolicy> policy =
                List.of(AccessPolicy.openSecondHop(unique, server.name(), key == null ? null : key.name()));
        var decision = Decision.Allowed.of(
                AccessRequest.firstHop(caller, ServerWorkload.GATEWAY, clock.instant())
                        .secondHopTo(server.name()),
                server,
                policy,
                key == null ? Map.of() : Map.of(key.name(), key));
        // Servers show some tools only to clients that can answer questions.
        var client = ClientProfile.declared(
                Revision.MODERN,
                Json.tree(Map.of(
                        "elicitation",
                        Map.of("form", Map.of(), "url", Map.of()),
                        "sampling",
                        Map.of(),
                        "roots",
                        Map.of())),
                null);
        Route route = Route.of(new ServerAccess(decision, decision, List.of(), ConsentLimits.NONE), null, client);
        Outcome<Catalog> outcome =
                Outcome.of(catalogs.current(route, ListKind.TOOLS)).join();
        RuntimeException failure = outcome.failure().orElse(null);
        return failure == null
                ? new Result(
                        outcome.orThrow().entries().stream()
                                .map(entry -> ToolInfo.of(
                                        entry.name(), entry.definition().json()))
                                .toList(),
                        outcome.orThrow().notes(),
                        null,
                        null)
                : new Result(
                        List.of(),
                        List.of(),
                        UpstreamFailure.forAdmin(failure),
                        failure instanceof UpstreamFailure upstream ? upstream.fault() : null);
    }
}
