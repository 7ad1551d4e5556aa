package dev.gatehouse.platform.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.MapperFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectReader;
import com.fasterxml.jackson.databind.SerializationFeature;
import com.fasterxml.jackson.databind.cfg.JsonNodeFeature;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.databind.module.SimpleModule;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.ValueNode;
import com.fasterxml.jackson.datatype.jsr310.JavaTimeModule;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The one JSON mapper. Duplicate keys are refused, so that what is checked here is what another parser would read. */
public final class Json {
    public static final int MAX_DEPTH = 64;
    /** The longest input whose keys may enter the table that all parsers share. */
    private static final int MAX_BYTES_FOR_SHARED_KEYS = 2 * 1024;

    public static final ObjectMapper MAPPER = JsonMapper.builder(newFactory(MAX_DEPTH))
            .nodeFactory(new BoundedNumbers())
            .addModule(new JavaTimeModule())
            .addModule(new SimpleModule().addDeserializer(RawJson.class, new RawJson.Reader()))
            .disable(SerializationFeature.WRITE_DATES_AS_TIMESTAMPS)
            .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
            .disable(MapperFeature.AUTO_DETECT_IS_GETTERS)
            .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
            // Relayed numbers must keep every digit.
            .enable(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS)
            .disable(JsonNodeFeature.STRIP_TRAILING_BIGDECIMAL_ZEROES)
            .defaultPropertyInclusion(
                    JsonInclude.Value.construct(JsonInclude.Include.NON_NULL, JsonInclude.Include.ALWAYS))
            .build();

    /** A record wraps what came from outside in levels of its own, and must still be readable. */
    private static final ObjectReader OF_STORED = MAPPER.reader().with(newFactory(2 * MAX_DEPTH));

    /** A number grows when it is written, so one near the parser's own limits could be stored and never read back. */
    private static final class BoundedNumbers extends JsonNodeFactory {
        @Override
        public ValueNode numberNode(@Nullable BigDecimal value) {
            if (value != null && (value.precision() > 900 || Math.abs((long) value.scale()) > 1_000_000)) {
                throw UnreadableJson.ofHugeNumber();
            }
            return super.numberNode(value);
        }
    }

    private Json() {}

    public static ObjectNode object() {
        return MAPPER.createObjectNode();
    }

    public static ArrayNode array() {
        return MAPPER.createArrayNode();
    }

    public static JsonNode tree(Object value) {
        return MAPPER.valueToTree(value);
    }

    /** Parses input from outside. The exception's message names the cause and never quotes the input. */
    public static JsonNode parse(byte[] json) {
        return parse(json, 0, json.length);
    }

    static JsonNode parse(byte[] source, int start, int length) {
        try (JsonParser parser = parser(source, start, length)) {
            JsonNode node = MAPPER.readTree(parser);
            if (node == null) {
                throw new UnreadableJson("the body is empty, but JSON is expected");
            }
            return node;
        } catch (IOException e) {
            throw UnreadableJson.of(e);
        } catch (NumberFormatException e) {
            throw UnreadableJson.ofHugeNumber();
        }
    }

    /** A factory remembers thousands of the keys that it has read. Long ones could fill the heap, so a long input gets its own. */
    static JsonParser parser(byte[] source, int start, int length) throws IOException {
        JsonFactory factory = length <= MAX_BYTES_FOR_SHARED_KEYS ? MAPPER.getFactory() : newFactory(MAX_DEPTH);
        return factory.createParser(source, start, length);
    }

    private static JsonFactory newFactory(int maxDepth) {
        return JsonFactory.builder()
                .streamReadConstraints(StreamReadConstraints.builder()
                        .maxNestingDepth(maxDepth)
                        .build())
                .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
                .disable(JsonFactory.Feature.INTERN_FIELD_NAMES)
                .build();
    }

    public static ObjectNode parseObject(byte[] json) {
        if (parse(json) instanceof ObjectNode object) {
            return object;
        }
        throw new IllegalArgumentException("a JSON object is expected");
    }

    /** Reads what Gatehouse itself stored. */
    public static <T> T read(String json, Class<T> type) {
        try {
            return OF_STORED.forType(type).readValue(json);
        } catch (JsonProcessingException e) {
            e.clearLocation();
            throw new IllegalStateException("Stored JSON is not a " + type.getSimpleName(), e);
        }
    }

    public static String write(Object value) {
        return new String(bytes(value), UTF_8);
    }

    public static byte[] bytes(Object value) {
        try {
            return MAPPER.writeValueAsBytes(value);
        } catch (JsonProcessingException e) {
            throw new IllegalStateException(e);
        }
    }

    /** The same text for the same value, in whatever order its keys came. */
    public static String canonical(JsonNode value) {
        try {
            return new String(
                    MAPPER.writer()
                            .with(JsonNodeFeature.WRITE_PROPERTIES_SORTED)
                            .writeValueAsBytes(value),
                    UTF_8);
        } catch (JsonProcessingException e) {
            throw new IllegalStateException(e);
        }
    }

    /** A member that is a non-empty string, else null. */
    public static @Nullable String text(JsonNode object, String member) {
        String value = object.path(member).textValue();
        return value == null || value.isEmpty() ? null : value;
    }

    /** One value or an array of values, as text. Identity providers send both shapes for one claim. */
    public static List<String> strings(JsonNode node) {
        Stream<JsonNode> values = node.isArray() ? node.valueStream() : Stream.of(node);
        return values.filter(value -> value.isValueNode() && !value.isNull())
                .map(JsonNode::asText)
                .toList();
    }
}
