package dev.gatehouse.gateway.catalog;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.google.common.collect.Sets;
import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * The arguments that a tool's schema wants mirrored in Mcp-Param headers.
 *
 * @param headerByArgument the header, in lower case, for each such argument at this level
 * @param nested the same for each argument that is an object with such members
 */
public record MirroredArguments(Map<String, String> headerByArgument, Map<String, MirroredArguments> nested) {
    static final String ANNOTATION = "x-mcp-header";

    private static final MirroredArguments NONE = new MirroredArguments(Map.of(), Map.of());
    private static final Pattern TOKEN = Pattern.compile("[!#$%&'*+.^_`|~0-9A-Za-z-]+");
    private static final Set<String> MIRRORABLE_TYPES = Set.of("string", "integer", "boolean", "null");

    static MirroredArguments of(JsonNode schema) {
        Map<String, String> headers = new HashMap<>();
        Map<String, MirroredArguments> nested = new HashMap<>();
        schema.path("properties").forEachEntry((name, property) -> {
            String header = property.path(ANNOTATION).textValue();
            if (header != null
                    && TOKEN.matcher(header).matches()
                    && MIRRORABLE_TYPES.containsAll(Json.strings(property.path("type")))) {
                headers.put(name, McpHeaders.PARAM + header.toLowerCase(Locale.ROOT));
            }
            MirroredArguments inner = of(property);
            if (!inner.isEmpty()) {
                nested.put(name, inner);
            }
        });
        return headers.isEmpty() && nested.isEmpty() ? NONE : new MirroredArguments(headers, nested);
    }

    /** Each header with the argument that it stands for, which may be missing. */
    public Map<String, JsonNode> valuesIn(JsonNode arguments) {
        if (isEmpty()) {
            return Map.of();
        }
        JsonNode picked = JsonOutline.pick(arguments, Sets.union(headerByArgument.keySet(), nested.keySet()));
        Map<String, JsonNode> values = new HashMap<>();
        headerByArgument.forEach((argument, header) -> values.put(header, picked.path(argument)));
        nested.forEach((argument, inner) -> values.putAll(inner.valuesIn(picked.path(argument))));
        return values;
    }

    public Set<String> headers() {
        return valuesIn(MissingNode.getInstance()).keySet();
    }

    private boolean isEmpty() {
        return headerByArgument.isEmpty() && nested.isEmpty();
    }
}
