package dev.gatehouse.gateway.routing;

import dev.gatehouse.gateway.call.AuthenticatedRequest;
import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.call.ServerCall;
import dev.gatehouse.gateway.catalog.CatalogEntry;
import dev.gatehouse.gateway.catalog.Pins;
import dev.gatehouse.gateway.filter.RecordedArguments;
import dev.gatehouse.gateway.naming.Namespace;
import dev.gatehouse.gateway.protocol.ClientProfile;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.Pinned;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.ServerAccess;
import dev.gatehouse.policy.UseDecision;
import dev.gatehouse.policy.model.AccessPolicy.Feature;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.Toolset;
import dev.gatehouse.tokens.TokenGuard;
import jakarta.inject.Inject;
import java.time.Clock;
import java.util.List;
import java.util.Optional;

/** Asks policy about the second hop, from the gateway to a server, and turns each refusal into the error that the client gets. */
@Service
public class ServerPolicy {
    private final PolicyEngine engine;
    private final Pins pins;
    private final TokenGuard tokens;
    private final Clock clock;

    @Inject
    public ServerPolicy(PolicyEngine engine, Pins pins, TokenGuard tokens, Clock clock) {
        this.engine = engine;
        this.pins = pins;
        this.tokens = tokens;
        this.clock = clock;
    }

    /** True for a configured server, enabled or not. Gatehouse's own are not behind the gateway. */
    public boolean exists(String server) {
        return engine.snapshot().entry(Kind.SERVER_WORKLOAD, server).isPresent()
                && !Kind.SERVER_WORKLOAD.builtIn().contains(server);
    }

    /** The endpoint at /mcp/name, or at /mcp if the name is empty. */
    public Optional<Namespace> namespaceAt(String name) {
        if (name.isEmpty() || exists(name)) {
            return Optional.of(name.isEmpty() ? Namespace.SHARED : new Namespace(name));
        }
        return engine.snapshot()
                .enabled(Kind.TOOLSET, name, Toolset.class)
                .map(toolset -> new Namespace(null, toolset));
    }

    /** The servers behind the call's endpoint that the caller may use, in order of name. */
    public List<Route> reachable(Call call) {
        String only = call.namespace().onlyServer();
        List<String> servers =
                only == null ? engine.snapshot().serversFor(call.request().caller(), true) : List.of(only);
        return servers.stream()
                .flatMap(server -> tryRouteTo(call.request(), call.client(), server).stream())
                .toList();
    }

    public Optional<Route> tryRouteTo(AuthenticatedRequest request, ClientProfile client, String server) {
        return request.namespace().mayOfferServer(server)
                        && secondHop(request, server) instanceof Decision.Allowed allowed
                ? Optional.of(routeOf(request, client, allowed))
                : Optional.empty();
    }

    /** Throws the denial if the caller may not use the server at all. */
    public Route routeTo(Call call, String server) {
        return routeOf(call.request(), call.client(), require(call, secondHop(call.request(), server)));
    }

    /** On a server's own endpoint, a caller who may not use that server gets the denial and not an empty answer. */
    public void requireEndpointsServer(Call call) {
        String only = call.namespace().onlyServer();
        if (only != null) {
            routeTo(call, only);
        }
    }

    /** The decision on one tool, prompt or resource. It is made by {@link ServerAccess#decide}, as the simulator's is. */
    public ServerCall decide(Call call, Target target) {
        Feature feature = target.reference().feature();
        CatalogEntry entry = target.entry();
        call.record().concerns(feature, target.name());
        RecordedArguments.recordAsSent(call, target.route().access());
        requireTokenAfterWaiting(call, target.route());
        Pinned pinned = entry == null ? Pinned.NO_HINTS : pins.of(target.route().access(), entry.definition());
        UseDecision use = target.route().access().decide(feature, target.name(), pinned);
        if (use instanceof UseDecision.NeedsScopes stepUp) {
            throw call.record().deny(stepUp.decision(), challenge(call.request(), stepUp));
        }
        Route route = target.route().restingOn(require(call, use.decision()));
        return new ServerCall(
                call, route, (UseDecision.Granted) use, entry, target.task(), target.requestFor(call), null);
    }

    /** The first of the checks that {@link #decide} makes, for use before the server's list is read. */
    void requireRulesAllow(Call call, Route route, Feature feature, String name) {
        Decision decision = route.decision().on(feature, name);
        if (decision instanceof Decision.Denied) {
            RecordedArguments.recordAsSent(call, route.access());
        }
        require(call, decision);
    }

    /** A call may have waited for a person for the better part of a minute. */
    private void requireTokenAfterWaiting(Call call, Route route) {
        if (!call.awaitedLinks().isEmpty() && !tokens.stillAdmits(call.request().admission())) {
            throw call.record()
                    .deny(route.decision()
                            .deniedBy(
                                    "token",
                                    "The token has ended while the call was waiting.",
                                    "a token that is still good",
                                    "an ended one"));
        }
    }

    private static Decision.Allowed require(Call call, Decision decision) {
        if (decision instanceof Decision.Denied denied) {
            throw call.record().deny(denied);
        }
        call.record().decided(decision);
        return (Decision.Allowed) decision;
    }

    private static Refusal challenge(AuthenticatedRequest request, UseDecision.NeedsScopes stepUp) {
        String challenge = "%s error=\"insufficient_scope\", scope=\"%s\", resource_metadata=\"%s\""
                .formatted(
                        request.token().boundKey() == null ? "Bearer" : "DPoP",
                        String.join(" ", stepUp.scopesToAskFor()),
                        request.metadataUrl());
        return new Refusal(403, "insufficient_scope", stepUp.decision().summary())
                .withHeader("WWW-Authenticate", challenge);
    }

    private Decision secondHop(AuthenticatedRequest request, String server) {
        return request.consent()
                .applyTo(engine.decide(
                        request.firstHop().request().secondHopTo(server).at(clock.instant())));
    }

    private static Route routeOf(AuthenticatedRequest request, ClientProfile client, Decision.Allowed server) {
        return Route.of(
                new ServerAccess(request.firstHop(), server, request.token().scopes(), request.consent()),
                request.token().grantId(),
                client);
    }
}
