package dev.gatehouse.platform.json;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.DeserializationContext;
import com.fasterxml.jackson.databind.JsonDeserializer;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.SerializerProvider;
import com.fasterxml.jackson.databind.node.JsonNodeType;
import com.fasterxml.jackson.databind.node.ValueNode;
import com.google.common.hash.Hashing;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A valid JSON value that is kept as its UTF-8 bytes. It can stand anywhere in a tree, and is written out as it came. A raw string
 * reads like any other. A raw object or array shows no members: open it with {@link JsonOutline} first.
 */
public final class RawJson extends ValueNode {
    final byte[] source;
    final int start;
    final int end;

    RawJson(byte[] source, int start, int end) {
        this.source = source;
        this.start = start;
        this.end = end;
    }

    public static RawJson of(JsonNode value) {
        return value instanceof RawJson raw ? raw : ofValid(Json.bytes(value));
    }

    /** Only for bytes that are known to be valid JSON. */
    public static RawJson ofValid(byte[] json) {
        return new RawJson(json, 0, json.length);
    }

    /** True for an object, whether it is raw or not. */
    public static boolean isObject(JsonNode value) {
        return value instanceof RawJson raw ? raw.startsWith('{') : value.isObject();
    }

    /** True for an array, whether it is raw or not. */
    public static boolean isArray(JsonNode value) {
        return value instanceof RawJson raw ? raw.startsWith('[') : value.isArray();
    }

    /** For a pass of one's own over the bytes, which it must not change. */
    public ByteBuffer bytes() {
        return ByteBuffer.wrap(source, start, byteCount());
    }

    public int byteCount() {
        return end - start;
    }

    /** A copy for keeping. The value itself holds on to the whole message that it was part of. */
    public RawJson detached() {
        return ofValid(Arrays.copyOfRange(source, start, end));
    }

    /** In hexadecimal. */
    public String sha256() {
        return Hashing.sha256().hashBytes(source, start, byteCount()).toString();
    }

    @Override
    public JsonNodeType getNodeType() {
        return startsWith('"') ? JsonNodeType.STRING : JsonNodeType.POJO;
    }

    @Override
    public JsonToken asToken() {
        return isTextual() ? JsonToken.VALUE_STRING : JsonToken.VALUE_EMBEDDED_OBJECT;
    }

    @Override
    public @Nullable String textValue() {
        return isTextual() ? JsonOutline.tree(this, Integer.MAX_VALUE).textValue() : null;
    }

    @Override
    public String asText() {
        return requireNonNullElse(textValue(), "");
    }

    @Override
    public void serialize(JsonGenerator generator, SerializerProvider provider) throws IOException {
        if (!(generator.getOutputTarget() instanceof OutputStream target)) {
            generator.writeRawValue(new String(source, start, byteCount(), UTF_8));
            return;
        }
        // Jackson cannot write raw bytes. The empty value makes it write the comma or colon that comes before them.
        generator.writeRawValue("");
        generator.flush();
        if (target instanceof JsonBytes.Collector collector) {
            collector.share(this);
        } else {
            target.write(source, start, byteCount());
        }
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof RawJson raw && Arrays.equals(source, start, end, raw.source, raw.start, raw.end);
    }

    @Override
    public int hashCode() {
        return Hashing.murmur3_32_fixed().hashBytes(source, start, byteCount()).asInt();
    }

    private boolean startsWith(char first) {
        return source[start] == first;
    }

    /** Reads a member of a stored record token by token, so that it never becomes a tree. */
    static final class Reader extends JsonDeserializer<RawJson> {
        @Override
        public RawJson deserialize(JsonParser parser, DeserializationContext context) throws IOException {
            ByteArrayOutputStream bytes = new ByteArrayOutputStream();
            try (JsonGenerator copy = Json.MAPPER.createGenerator(bytes)) {
                do {
                    copy.copyCurrentEventExact(parser);
                } while (!copy.getOutputContext().inRoot() && parser.nextToken() != null);
            }
            return ofValid(bytes.toByteArray());
        }
    }
}
