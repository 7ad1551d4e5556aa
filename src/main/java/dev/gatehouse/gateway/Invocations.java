package dev.gatehouse.gateway;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.credentials.Connections;
import dev.gatehouse.credentials.CredentialFailure;
import dev.gatehouse.gateway.catalog.Catalogs;
import dev.gatehouse.gateway.catalog.Listing;
import dev.gatehouse.gateway.catalog.Names;
import dev.gatehouse.gateway.catalog.Offer;
import dev.gatehouse.gateway.catalog.Uris;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.model.AccessPolicy.Feature;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.Glob;
import jakarta.inject.Inject;
import java.time.Instant;
import java.util.Comparator;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Finds the server that a tool, prompt or resource belongs to, and has policy decide before anything is forwarded. */
@Service
public class Invocations {
    private final SecondHop secondHop;
    private final Catalogs catalogs;
    private final FanOut fanOut;
    private final BuiltInTools builtIn;
    private final Relay relay;
    private final ToolGuards guards;
    private final Connections connections;
    private final Links links;

    @Inject
    public Invocations(
            SecondHop secondHop,
            Catalogs catalogs,
            FanOut fanOut,
            BuiltInTools builtIn,
            Relay relay,
            ToolGuards guards,
            Connections connections,
            Links links) {
        this.secondHop = secondHop;
        this.catalogs = catalogs;
        this.fanOut = fanOut;
        this.builtIn = builtIn;
        this.relay = relay;
        this.guards = guards;
        this.connections = connections;
        this.links = links;
    }

    CompletableFuture<ObjectNode> callTool(Call call) {
        ObjectNode params = call.message().params();
        String name = call.requiredText(params, "name");
        if ((params.hasNonNull("arguments") && !params.path("arguments").isObject())
                || Call.hasLookalike(params, "arguments")) {
            throw RpcError.invalidParams("tools/call takes one 'arguments', an object.");
        }
        call.concerns(Feature.TOOL, name);
        return builtIn.call(call, name)
                .orElseGet(() -> named(
                        call,
                        Listing.TOOLS,
                        name,
                        (route, tool) -> guards.forward(call, route, tool, with(params, "name", tool.name()))));
    }

    CompletableFuture<ObjectNode> getPrompt(Call call) {
        ObjectNode params = call.message().params();
        return named(
                call,
                Listing.PROMPTS,
                call.requiredText(params, "name"),
                (route, prompt) -> forward(call, route, with(params, "name", prompt.name())));
    }

    CompletableFuture<ObjectNode> useResource(Call call) {
        ObjectNode params = call.message().params();
        return located(
                call, call.requiredText(params, "uri"), (route, uri) -> forward(call, route, with(params, "uri", uri)));
    }

    CompletableFuture<ObjectNode> complete(Call call) {
        ObjectNode params = call.message().params();
        if (!(params.get("ref") instanceof ObjectNode ref) || Call.hasLookalike(params, "ref")) {
            throw RpcError.invalidParams("completion/complete needs one 'ref', an object.");
        }
        BiFunction<Route, ObjectNode, CompletableFuture<ObjectNode>> forward = (route, own) ->
                forward(call, route, Json.object().<ObjectNode>setAll(params).set("ref", own));
        return switch (call.requiredText(ref, "type")) {
            case "ref/prompt" ->
                named(
                        call,
                        Listing.PROMPTS,
                        call.requiredText(ref, "name"),
                        (route, prompt) -> forward.apply(route, with(ref, "name", prompt.name())));
            case "ref/resource" ->
                located(
                        call,
                        call.requiredText(ref, "uri"),
                        (route, uri) -> forward.apply(route, with(ref, "uri", uri)));
            default -> throw RpcError.invalidParams("ref.type must be ref/prompt or ref/resource.");
        };
    }

    private CompletableFuture<ObjectNode> named(
            Call call, Listing listing, String name, BiFunction<Route, Offer, CompletableFuture<ObjectNode>> use) {
        boolean shared = call.visit().isShared();
        String server = requireNonNullElse(call.visit().server(), Names.serverOf(name));
        String likelyName = shared ? name.substring(name.indexOf('_') + 1) : name;
        Supplier<RpcError> unknown = () -> {
            call.foundUnlisted();
            return RpcError.invalidParams("Unknown " + listing.feature() + ": " + Text.line(name, 200));
        };
        call.concerns(listing.feature(), likelyName);
        if (!secondHop.exists(server)) {
            throw unknown.get();
        }
        Decision.Allowed allowed = secondHop.require(call, server);
        // A denial needs no word from the server, unless the name is a shortened one that only its list can explain.
        if (!shared || !Names.mayBeShortened(name)) {
            secondHop.enforce(call, allowed.on(listing.feature(), likelyName));
        }
        Route listed = call.route(allowed);
        return whenConnected(
                call,
                listed,
                () -> catalogs.find(listed, listing, name, shared).thenCompose(found -> {
                    Offer offer = found.orElseThrow(unknown);
                    return use.apply(
                            listed.by(secondHop.require(call, allowed, listing.feature(), offer.name())), offer);
                }));
    }

    private CompletableFuture<ObjectNode> located(
            Call call, String shown, BiFunction<Route, String, CompletableFuture<ObjectNode>> use) {
        call.concerns(Feature.RESOURCE, shown);
        return owner(call, shown).thenCompose(found -> {
            Uris.Owned owned = found.filter(candidate -> secondHop.exists(candidate.server()))
                    .orElseThrow(() -> new RpcError(RpcError.LEGACY_MISSING_RESOURCE, "Resource not found")
                            .withData(Json.object().put("uri", shown)));
            Route route = call.route(
                    secondHop.require(call, secondHop.require(call, owned.server()), Feature.RESOURCE, owned.uri()));
            return whenConnected(call, route, () -> use.apply(route, owned.uri()));
        });
    }

    /** A web URL carries no server's name, so it goes to the first server that lists it or a template for it, and may serve it. */
    private CompletableFuture<Optional<Uris.Owned>> owner(Call call, String shown) {
        String only = call.visit().server();
        if (only != null || !Uris.isWeb(shown)) {
            return CompletableFuture.completedFuture(
                    only == null ? Uris.original(shown) : Optional.of(new Uris.Owned(only, shown)));
        }
        return fanOut.read(call, Listing.RESOURCES)
                .thenCombine(
                        fanOut.read(call, Listing.TEMPLATES),
                        (resources, templates) -> Stream.concat(resources.stream(), templates.stream())
                                .filter(part -> part.catalog().value().stream()
                                        .flatMap(catalog -> catalog.offers().stream())
                                        .anyMatch(offer -> Uris.isWeb(offer.name())
                                                && new Glob(offer.name().replaceAll("\\{[^}]*}", "*")).matches(shown)))
                                .min(Comparator.comparing(
                                        part -> !part.route().decision().permits(Feature.RESOURCE, shown)))
                                .map(part -> new Uris.Owned(part.server(), shown)));
    }

    private CompletableFuture<ObjectNode> whenConnected(
            Call call, Route route, Supplier<CompletableFuture<ObjectNode>> work) {
        Function<Throwable, Route> unconnected = failure -> {
            if (Futures.cause(failure) instanceof CredentialFailure credential && credential.needsConnection()) {
                return call.decision() instanceof Decision.Allowed latest
                                && latest.credential() instanceof CredentialProvider.Personal
                        ? route.by(latest)
                        : route;
            }
            throw Futures.cause(failure);
        };
        Function<Route, ObjectNode> link = own -> Links.offer(
                call, "Connect your account at " + own.server().name() + " to use it.", links.connectUrl(own));
        return Futures.attempt(work).exceptionallyCompose(failure -> {
            Route own = unconnected.apply(failure);
            Instant asked = call.visit().request().time();
            return links.awaitIfOpened(
                            call,
                            () -> connections
                                    .find(
                                            requireNonNull(own.caller().user()),
                                            own.server(),
                                            (CredentialProvider.Personal) requireNonNull(
                                                    own.decision().credential()))
                                    .filter(connection ->
                                            !connection.connectedAt().isBefore(asked))
                                    .isPresent())
                    .thenCompose(connected -> connected
                            ? Futures.attempt(work).exceptionally(unconnected.andThen(link))
                            : CompletableFuture.completedFuture(link.apply(own)));
        });
    }

    private CompletableFuture<ObjectNode> forward(Call call, Route route, ObjectNode params) {
        return relay.forward(call, route, params, call.visit().passedHeaders());
    }

    private static ObjectNode with(ObjectNode object, String member, String value) {
        return Json.object().<ObjectNode>setAll(object).put(member, value);
    }
}
