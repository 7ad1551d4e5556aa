package dev.gatehouse.platform.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Sets;
import dev.gatehouse.platform.text.Text;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Works on JSON of any size in bounded memory. An outline is an object whose own members are nodes, while the objects, arrays and long
 * strings inside it stay {@link RawJson}. Each method is one streaming pass, and throws {@link UnreadableJson} past a limit.
 */
public final class JsonOutline {
    /** The most members that one outline may have, in all its opened objects together. */
    static final int MAX_MEMBERS = 1000;

    /** The most that a rewritten payload may grow to. */
    static final int MAX_REWRITTEN_BYTES = 24 * 1024 * 1024;

    /** Roughly what a member or an element takes on the heap, apart from its text. */
    private static final int BYTES_PER_NODE = 120;

    /** Where a repeated key is refused. In an opened object it always is, because another parser might read the other value. */
    public enum RepeatedKeys {
        REFUSED_EVERYWHERE,
        REFUSED_WHERE_OPENED
    }

    @FunctionalInterface
    public interface ElementEdit {
        /** Returns the same node to keep the element, another to replace it, or null to leave it out. */
        @Nullable
        JsonNode apply(JsonNode element);
    }

    private interface Pass<T> {
        T over(OutlineReader reader) throws IOException;
    }

    private JsonOutline() {}

    /** Checks a whole document from outside. It opens the outermost object and, within it, the objects that have one of these names. */
    public static JsonNode parse(byte[] json, Set<String> openedMembers, RepeatedKeys repeatedKeys) {
        return run(RawJson.ofValid(inPlainUtf8(json)), openedMembers, repeatedKeys, reader -> {
            JsonNode value = reader.next();
            if (!reader.isAtEnd()) {
                throw new UnreadableJson("the JSON is malformed: something follows its end");
            }
            return value;
        });
    }

    /** An object's members, in a node that the caller may change. Anything but an object has none. */
    public static ObjectNode open(JsonNode value) {
        return open(value, Set.of());
    }

    /** Like {@link #open(JsonNode)}, and the raw objects within that have one of these names are opened too. */
    public static ObjectNode open(JsonNode value, Set<String> openedMembers) {
        if (value instanceof RawJson raw && RawJson.isObject(raw)) {
            return (ObjectNode) run(raw, openedMembers, reader -> reader.next());
        }
        return value instanceof ObjectNode object ? Json.object().setAll(object) : Json.object();
    }

    /** Only the named members of an object, however many others it has. */
    public static JsonNode pick(JsonNode object, Set<String> names) {
        return RawJson.isObject(object)
                ? run(RawJson.of(object), Set.of(), reader -> reader.next(names::contains))
                : Json.object();
    }

    /** The first elements of an array, each closed. Anything but an array has none. */
    public static List<JsonNode> elements(JsonNode array, int most) {
        if (!RawJson.isArray(array)) {
            return List.of();
        }
        return run(RawJson.of(array), Set.of(), reader -> {
            List<JsonNode> elements = new ArrayList<>();
            reader.enterArray();
            while (elements.size() < most && !reader.isAtEndOfArray()) {
                elements.add(reader.closedValue());
            }
            return elements;
        });
    }

    /** Edits an array's elements one at a time, each opened. If none changes, the same node is returned and nothing is copied. */
    public static JsonNode editElements(JsonNode array, ElementEdit edit) {
        if (!RawJson.isArray(array)) {
            return array;
        }
        RawJson raw = RawJson.of(array);
        return run(raw, Set.of(), reader -> {
            ByteArrayOutputStream edited = null;
            boolean hasElements = false;
            reader.enterArray();
            while (!reader.isAtEndOfArray()) {
                int unchangedUpTo = reader.endOfPreviousValue();
                JsonNode element = reader.next();
                JsonNode replacement = edit.apply(element);
                if (edited == null && !isSame(element, replacement)) {
                    edited = new ByteArrayOutputStream(raw.byteCount() + 256);
                    edited.write(raw.source, raw.start, unchangedUpTo - raw.start);
                }
                if (edited != null && replacement != null) {
                    append(edited, hasElements, replacement);
                }
                hasElements |= replacement != null;
            }
            if (edited == null) {
                return array;
            }
            edited.write(']');
            return RawJson.ofValid(edited.toByteArray());
        });
    }

    /** The whole tree of a value that is small enough for one. */
    public static JsonNode tree(JsonNode value, int maxBytes) {
        if (value.isMissingNode()) {
            return value;
        }
        RawJson raw = RawJson.of(value);
        if (raw.byteCount() > maxBytes) {
            throw new UnreadableJson("a value in the JSON is larger than " + maxBytes / 1024 + " KiB");
        }
        return Json.parse(raw.source, raw.start, raw.byteCount());
    }

    /** Roughly what the nodes of a tree or an outline take on the heap, without the bytes of its raw values. */
    public static int nodeBytes(JsonNode value) {
        int bytes = BYTES_PER_NODE;
        for (JsonNode child : value) {
            bytes += nodeBytes(child);
        }
        return bytes;
    }

    /** Roughly all that an outline keeps in memory. A raw value keeps the whole message that it is a slice of. */
    public static long heldBytes(JsonNode outline) {
        return heldBytes(outline, Sets.newIdentityHashSet());
    }

    private static long heldBytes(JsonNode value, Set<byte[]> counted) {
        if (value instanceof RawJson raw) {
            return counted.add(raw.source) ? raw.source.length : 0;
        }
        long bytes =
                (long) BYTES_PER_NODE + (value.isTextual() ? value.textValue().length() : 0);
        for (JsonNode child : value) {
            bytes += heldBytes(child, counted);
        }
        for (Map.Entry<String, JsonNode> member : value.properties()) {
            bytes += member.getKey().length();
        }
        return bytes;
    }

    /** Edits return the very node that they got to say that nothing changed, which spares comparing payloads. */
    @SuppressWarnings("ReferenceEquality")
    public static boolean isSame(JsonNode before, @Nullable JsonNode after) {
        return before == after;
    }

    static void requireRoom(ByteArrayOutputStream rewritten) {
        if (rewritten.size() > MAX_REWRITTEN_BYTES) {
            throw new UnreadableJson(
                    "the JSON grows past " + MAX_REWRITTEN_BYTES / (1024 * 1024) + " MiB when it is rewritten");
        }
    }

    private static void append(ByteArrayOutputStream array, boolean afterAnother, JsonNode element) throws IOException {
        if (afterAnother) {
            array.write(',');
        }
        Json.MAPPER.writeValue(array, element);
        requireRoom(array);
    }

    private static <T> T run(RawJson input, Set<String> openedMembers, Pass<T> pass) {
        return run(input, openedMembers, RepeatedKeys.REFUSED_WHERE_OPENED, pass);
    }

    private static <T> T run(RawJson input, Set<String> openedMembers, RepeatedKeys repeatedKeys, Pass<T> pass) {
        try (JsonParser parser = Json.parser(input.source, input.start, input.byteCount())) {
            parser.configure(
                    JsonParser.Feature.STRICT_DUPLICATE_DETECTION, repeatedKeys == RepeatedKeys.REFUSED_EVERYWHERE);
            return pass.over(new OutlineReader(input, parser, openedMembers));
        } catch (IOException e) {
            throw UnreadableJson.of(e);
        } catch (NumberFormatException e) {
            throw UnreadableJson.ofHugeNumber();
        }
    }

    /** Raw values are slices of UTF-8, so a byte-order mark is dropped, and UTF-16 and UTF-32 are converted. */
    private static byte[] inPlainUtf8(byte[] json) {
        if (json.length < 2 || (json[0] > 0 && json[1] != 0)) {
            return json;
        }
        try {
            String text = Text.decode(json);
            // A zero byte near the start would make the parser guess another encoding again.
            if (text.indexOf('\0') < 0) {
                return text.getBytes(UTF_8);
            }
        } catch (IllegalArgumentException e) {
            throw new UnreadableJson("the JSON is not valid UTF-8");
        }
        throw new UnreadableJson("the JSON is malformed");
    }
}
