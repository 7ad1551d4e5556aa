package dev.gatehouse.gateway.upstream.rest;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.base.CharMatcher;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.text.Text;
import io.swagger.v3.oas.models.Operation;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** All that is kept of an OpenAPI document: its tools, and why its other operations are none. It does not change once it is made. */
final class Api {
    private static final List<String> METHODS =
            List.of("get", "put", "post", "delete", "patch", "head", "options", "trace");
    /** Below what the gateway takes as one list. */
    private static final int MAX_BYTES = 15 * 1024 * 1024;

    private static final int MAX_OPERATIONS = 20_000;
    private static final int MAX_NAME = 128;

    private final Map<String, Endpoint> endpoints = new HashMap<>();
    private final List<RawJson> tools = new ArrayList<>();
    private final List<String> leftOut = new ArrayList<>();
    private final ReservedNames reserved;
    private int bytes;

    /** Throws {@link Unmappable} if the document as a whole is of no use. */
    Api(byte[] text, ReservedNames ofServer) {
        Document document = new Document(DocumentText.parse(text));
        reserved =
                ofServer.and("header", document.namesOfKeysIn("header")).and("query", document.namesOfKeysIn("query"));
        document.paths().forEachEntry((path, item) -> {
            if (!path.startsWith("x-")) {
                attempt(path, () -> addPath(document, path, document.resolved(item)));
            }
        });
    }

    List<RawJson> tools() {
        return tools;
    }

    /** A sentence for each operation that is no tool. */
    List<String> leftOut() {
        return leftOut;
    }

    Optional<Endpoint> endpointOf(String tool) {
        return Optional.ofNullable(endpoints.get(tool));
    }

    ReservedNames reserved() {
        return reserved;
    }

    private void addPath(Document document, String path, JsonNode item) {
        for (String method : METHODS) {
            if (item.path(method).isObject()) {
                String upper = method.toUpperCase(Locale.ROOT);
                attempt(upper + " " + path, () -> add(document, upper, path, document.operationOf(item, method)));
            }
        }
    }

    /** The parser throws all sorts of things at what it does not expect. */
    private void attempt(String what, Runnable mapping) {
        if (tools.size() + leftOut.size() == MAX_OPERATIONS) {
            throw new Unmappable("it has more than " + MAX_OPERATIONS + " operations");
        }
        try {
            mapping.run();
        } catch (RuntimeException e) {
            leftOut.add(Text.line(what, 200) + " is left out: "
                    + (e instanceof Unmappable ? e.getMessage() : "it is not valid OpenAPI"));
        }
    }

    private void add(Document document, String method, String path, Operation operation) {
        if (method.equals("TRACE")) {
            throw new Unmappable("TRACE would return the credential");
        }
        ToolMapper mapper = new ToolMapper(document, reserved, method, path, operation);
        String name = freeName(operation.getOperationId(), method + " " + path);
        RawJson definition = RawJson.of(mapper.definition(name));
        if (bytes + definition.byteCount() > MAX_BYTES) {
            throw new Unmappable("the tools before it take all of the 15 MiB that a list may have");
        }
        bytes += definition.byteCount();
        tools.add(definition);
        endpoints.put(name, mapper.endpoint());
    }

    /** Without an operationId, or with one that is taken, GET /pets/{id} is get_pets_id. */
    private String freeName(@Nullable String operationId, String request) {
        String byPath = request.toLowerCase(Locale.ROOT);
        return Stream.of(
                        requireNonNullElse(operationId, ""),
                        byPath,
                        Secrets.hash(request).substring(0, 8) + " " + byPath)
                .map(name -> name.matches("[A-Za-z0-9_.-]+")
                        ? name
                        : CharMatcher.is('_').trimFrom(name.replaceAll("[^A-Za-z0-9_.-]+", "_")))
                .map(name -> name.substring(0, Math.min(name.length(), MAX_NAME)))
                .filter(name -> !name.isEmpty() && !endpoints.containsKey(name))
                .findFirst()
                .orElseThrow(() -> new Unmappable("another operation has its name"));
    }
}
