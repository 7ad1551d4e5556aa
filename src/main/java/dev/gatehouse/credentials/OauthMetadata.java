package dev.gatehouse.credentials;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.outbound.Fetcher;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.Url;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds the documents that describe a server and its authorization server, in every place where the official SDKs look. */
final class OauthMetadata {
    private static final String GUESSED = "dev.gatehouse/guessed";
    private static final String PING = "{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"ping\"}";
    private static final String INITIALIZE = "{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"initialize\",\"params\":"
            + "{\"protocolVersion\":\"2025-11-25\",\"capabilities\":{},\"clientInfo\":{\"name\":\"gatehouse\",\"version\":\"1\"}}}";

    /**
     * What a server says about how to get a token for it.
     *
     * @param resource its identifier, for the parameter of that name
     * @param scopes those that it names
     * @param authorizationServer that server's metadata (RFC 8414)
     */
    record Found(String resource, List<String> scopes, JsonNode authorizationServer) {
        /** True if the server has no metadata at all, so that its endpoints are a guess. */
        boolean isGuessed() {
            return authorizationServer.has(GUESSED);
        }
    }

    /** The outcome of trying several URLs. Absent means that each of them said that it has no such document. */
    private record Search(@Nullable JsonNode document, List<String> faults, boolean absent) {}

    private final Fetchers fetchers;

    OauthMetadata(Fetchers fetchers) {
        this.fetchers = fetchers;
    }

    Found of(ServerWorkload server) {
        Challenge challenge = challengeOf(server);
        Search search = resourceMetadata(server.url(), challenge);
        JsonNode resource = search.document();
        if (resource == null) {
            return new Found(server.url().withoutQuery(), challenge.scopes(), ofServerItself(server, search));
        }
        WebUrl issuer = Json.strings(resource.path("authorization_servers")).stream()
                .flatMap(named -> WebUrl.tryParse(named).stream())
                .findFirst()
                .orElse(WebUrl.parse(server.url().form().origin()));
        List<String> scopes =
                challenge.scopes().isEmpty() ? Json.strings(resource.path("scopes_supported")) : challenge.scopes();
        return new Found(resource.path("resource").asText(), scopes, required(authorizationServer(issuer)));
    }

    /** The metadata of exactly this issuer. */
    JsonNode ofIssuer(WebUrl issuer) {
        return required(firstDocument(placesOf(issuer), document -> names(document, issuer)));
    }

    /** A URL from the metadata. Codes and secrets go there, so it must be https. */
    static String endpoint(JsonNode metadata, String name) {
        String url = metadata.path(name).asText();
        if (WebUrl.tryParse(url).filter(WebUrl::isSecureOrLoopback).isEmpty()) {
            throw CredentialFailure.because("its authorization server has no https " + name);
        }
        return url;
    }

    /** Some servers let a ping through without a credential, and challenge only a real request. */
    Challenge challengeOf(ServerWorkload server) {
        Map<String, String> headers = new HashMap<>(server.headers());
        headers.put("Content-Type", "application/json");
        headers.put("Accept", "application/json, text/event-stream");
        try {
            for (String request : List.of(PING, INITIALIZE)) {
                String header = fetchers.trusted()
                        .followingWithinOrigin()
                        .send("POST", server.url().text(), headers, request.getBytes(UTF_8))
                        .header("www-authenticate");
                if (!header.isEmpty()) {
                    return Challenge.of(header);
                }
            }
            return Challenge.NONE;
        } catch (IOException e) {
            return Challenge.NONE;
        }
    }

    /** RFC 9728. The SDKs differ on whether a final slash stays in the well-known path, so both forms are tried. */
    private Search resourceMetadata(Url server, Challenge challenge) {
        WebUrl url = server.form();
        String wellKnown = url.origin() + "/.well-known/oauth-protected-resource";
        String finalSlash = server.withoutQuery().endsWith("/") ? "/" : "";
        List<String> places = Stream.of(
                        challenge.resourceMetadata(),
                        wellKnown + url.path(),
                        wellKnown + url.path() + finalSlash,
                        wellKnown)
                .filter(Objects::nonNull)
                .toList();
        return firstDocument(places, document -> describes(document, url));
    }

    /** A server of revision 2025-03-26 is its own authorization server. If it has no metadata, that revision gives it fixed paths. */
    private JsonNode ofServerItself(ServerWorkload server, Search forResource) {
        String origin = server.url().form().origin();
        Search own = authorizationServer(WebUrl.parse(origin));
        if (own.absent() && forResource.absent()) {
            return Json.object()
                    .put(GUESSED, true)
                    .put("issuer", origin)
                    .put("authorization_endpoint", origin + "/authorize")
                    .put("token_endpoint", origin + "/token")
                    .put("registration_endpoint", origin + "/register")
                    .set("code_challenge_methods_supported", Json.array().add("S256"));
        }
        List<String> faults = Stream.concat(forResource.faults().stream(), own.faults().stream())
                .toList();
        return required(new Search(own.document(), faults, false));
    }

    /**
     * A document that names another issuer than the one it was found under must not be used (RFC 8414, 3.3). It is taken as a pointer
     * only, and that issuer's own document is used, just as if the server had named it.
     */
    private Search authorizationServer(WebUrl named) {
        Set<WebUrl> pointedTo = new LinkedHashSet<>();
        Search direct = firstDocument(placesOf(named), document -> {
            WebUrl.tryParse(document.path("issuer").asText()).ifPresent(pointedTo::add);
            return names(document, named);
        });
        if (direct.document() != null || pointedTo.isEmpty()) {
            return direct;
        }
        WebUrl issuer = pointedTo.iterator().next();
        Search own = firstDocument(placesOf(issuer), document -> names(document, issuer));
        return own.document() == null ? direct : own;
    }

    private static List<String> placesOf(WebUrl issuer) {
        return List.of(
                issuer.origin() + "/.well-known/oauth-authorization-server" + issuer.path(),
                issuer.origin() + "/.well-known/openid-configuration" + issuer.path(),
                issuer.origin() + issuer.path() + "/.well-known/openid-configuration");
    }

    private static boolean names(JsonNode document, WebUrl issuer) {
        return WebUrl.tryParse(document.path("issuer").asText()).equals(Optional.of(issuer));
    }

    /**
     * True if the metadata is about this server (RFC 9728, 3.3). Without this check, a server could have the tokens for
     * another one sent to itself.
     */
    private static boolean describes(JsonNode document, WebUrl server) {
        return WebUrl.tryParse(document.path("resource").asText())
                .filter(named ->
                        named.origin().equals(server.origin()) && (server.path() + "/").startsWith(named.path() + "/"))
                .isPresent();
    }

    private Search firstDocument(List<String> urls, Predicate<JsonNode> fits) {
        List<String> faults = new ArrayList<>();
        boolean absent = true;
        for (String url : new LinkedHashSet<>(urls)) {
            int status = 0;
            try {
                Fetcher.Fetched answer =
                        fetchers.guarded().followingWithinOrigin().get(url);
                status = answer.status();
                JsonNode document = answer.requireSuccess().json();
                if (fits.test(document)) {
                    return new Search(document, List.of(), false);
                }
                faults.add(Url.masked(url) + ": it describes another server");
            } catch (IOException e) {
                faults.add(Url.masked(url) + ": " + e.getMessage());
            }
            absent &= status / 100 == 4;
        }
        return new Search(null, faults, absent);
    }

    private static JsonNode required(Search search) {
        JsonNode document = search.document();
        if (document == null) {
            throw CredentialFailure.because("its metadata was not found. " + String.join("; ", search.faults()));
        }
        return document;
    }
}
