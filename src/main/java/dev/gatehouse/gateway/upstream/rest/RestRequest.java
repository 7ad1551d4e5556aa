package dev.gatehouse.gateway.upstream.rest;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import dev.gatehouse.credentials.Credential;
import dev.gatehouse.gateway.upstream.http.OutgoingRequest;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.json.UnreadableJson;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.Url;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Builds the request for one call. It throws {@link BadArgument} for anything that the tool's schema has no place for. */
final class RestRequest {
    private static final int MAX_PARAMETER_BYTES = 32 * 1024;
    private static final int MAX_FORM_BYTES = 512 * 1024;

    private final Map<String, String> headers = new HashMap<>(Map.of("Accept", "application/json, */*;q=0.8"));
    private final List<Styles.Field> query = new ArrayList<>();
    private final ObjectNode arguments;
    private final Endpoint endpoint;
    private final ReservedNames reserved;

    RestRequest(Endpoint endpoint, ReservedNames reserved, JsonNode given) {
        this.endpoint = endpoint;
        this.reserved = reserved;
        arguments = JsonOutline.open(given);
    }

    /** It goes to the server's url alone, whatever the document's servers say. The credential is added last, over everything else. */
    OutgoingRequest to(Url url, Credential credential, Map<String, String> tracing) {
        requireOnlyKnownArguments();
        endpoint.inputs().forEach(this::add);
        List<String> base = Splitter.on('?').limit(2).splitToList(url.requestTarget());
        List<String> path = Splitter.on('?').limit(2).splitToList(Paths.fill(endpoint, arguments));
        String wholeQuery = Stream.of(
                        base.stream().skip(1),
                        path.stream().skip(1),
                        query.stream().map(Styles.Field::encoded))
                .flatMap(parts -> parts)
                .collect(Collectors.joining("&"));
        String target = CharMatcher.is('/').trimTrailingFrom(base.get(0))
                + path.get(0)
                + (wholeQuery.isEmpty() ? "" : "?" + wholeQuery);
        ByteBuffer content = content();
        headers.putAll(tracing);
        headers.putAll(credential.headers());
        return new OutgoingRequest(endpoint.method(), target, headers, credential.query(), null, content);
    }

    private void requireOnlyKnownArguments() {
        List<String> known = Stream.concat(
                        endpoint.inputs().stream().map(Endpoint.Input::argument),
                        Stream.ofNullable(endpoint.body()).map(body -> Endpoint.BODY))
                .toList();
        arguments.fieldNames().forEachRemaining(name -> {
            if (!known.contains(name)) {
                throw new BadArgument(name, "is not one of this tool's, which are " + known);
            }
        });
    }

    private void add(Endpoint.Input input) {
        if (!isGiven(input.argument(), input.required())) {
            return;
        }
        JsonNode value = treeOf(input.argument(), MAX_PARAMETER_BYTES);
        arguments.set(input.argument(), value);
        if (input.place().equals("header")) {
            String text = Styles.inHeader(input, value);
            if (!text.isEmpty() && !CredentialProvider.isHeaderValue(text)) {
                throw new BadArgument(input.argument(), "must be one line of ASCII text");
            }
            headers.put(input.name(), text);
        } else if (input.place().equals("query")) {
            List<Styles.Field> fields = Styles.asFields(input.name(), input.style(), value);
            requireNoOtherName(input, value, fields);
            query.addAll(fields);
        }
    }

    /** The members of an exploded object become parameters of their own, and could stand in for the key, for what a rule has read, or for one that the document leaves out. */
    private void requireNoOtherName(Endpoint.Input input, JsonNode value, List<Styles.Field> fields) {
        if (!value.isObject() || !input.style().equals(Endpoint.Style.FORM)) {
            return;
        }
        ReservedNames taken = reserved.and(
                "query",
                endpoint.inputs().stream().filter(other -> !other.equals(input)).map(Endpoint.Input::name));
        for (Styles.Field field : fields) {
            if (taken.covers("query", field.name())
                    || (input.members() != null && !input.members().contains(field.name()))) {
                throw new BadArgument(input.argument(), "must not have the member " + Text.quote(field.name()));
            }
        }
    }

    /** Servers answer 411 to a POST that does not say that it has no body. */
    private @Nullable ByteBuffer content() {
        Endpoint.Body body = endpoint.body();
        if (body == null || !isGiven(Endpoint.BODY, body.required())) {
            return endpoint.method().startsWith("P") ? ByteBuffer.allocate(0) : null;
        }
        headers.put("Content-Type", body.mediaType());
        JsonNode value = arguments.path(Endpoint.BODY);
        return switch (body.format()) {
            case JSON -> RawJson.of(value).bytes();
            case TEXT -> UTF_8.encode(value.isTextual() ? value.asText() : Json.write(value));
            case FORM -> UTF_8.encode(FormBodies.urlEncoded(body, formFields()));
            case MULTIPART -> {
                String boundary = Secrets.newId();
                headers.put("Content-Type", "multipart/form-data; boundary=" + boundary);
                yield UTF_8.encode(FormBodies.multipart(body, formFields(), boundary));
            }
        };
    }

    private JsonNode formFields() {
        JsonNode fields = treeOf(Endpoint.BODY, MAX_FORM_BYTES);
        if (!fields.isObject()) {
            throw new BadArgument(Endpoint.BODY, "must be an object");
        }
        fields.fieldNames().forEachRemaining(name -> {
            if (reserved.covers("query", name)) {
                throw new BadArgument(Endpoint.BODY, "must not have the member " + Text.quote(name));
            }
        });
        return fields;
    }

    private boolean isGiven(String argument, boolean required) {
        if (required && !arguments.hasNonNull(argument)) {
            throw new BadArgument(argument, "is missing");
        }
        return arguments.hasNonNull(argument);
    }

    private JsonNode treeOf(String argument, int maxBytes) {
        try {
            return JsonOutline.tree(arguments.path(argument), maxBytes);
        } catch (UnreadableJson e) {
            throw new BadArgument(argument, "is larger than " + maxBytes / 1024 + " KiB");
        }
    }
}
