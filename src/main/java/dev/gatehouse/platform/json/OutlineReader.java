package dev.gatehouse.platform.json;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import java.io.IOException;
import java.util.Set;
import java.util.function.Predicate;

/** One pass over JSON bytes that checks them, and builds nodes only for the objects that are to be opened. See {@link JsonOutline}. */
final class OutlineReader {
    /** A longer string stays raw until someone asks for its text. */
    private static final int MAX_DECODED_STRING = 8 * 1024;

    private final RawJson input;
    private final JsonParser parser;
    private final Set<String> openedMembers;
    private int membersLeft;

    OutlineReader(RawJson input, JsonParser parser, Set<String> openedMembers) throws IOException {
        this.input = input;
        this.parser = parser;
        this.openedMembers = openedMembers;
        if (parser.nextToken() == null) {
            throw new UnreadableJson("the body is empty, but JSON is expected");
        }
    }

    /** Reads the value at the current token, and moves past it. */
    JsonNode next() throws IOException {
        return next(name -> true);
    }

    /** Like {@link #next()}, but of an object only the wanted members are kept. */
    JsonNode next(Predicate<String> wanted) throws IOException {
        membersLeft = JsonOutline.MAX_MEMBERS;
        return parser.hasToken(JsonToken.START_OBJECT) ? openedObject(wanted) : closedValue();
    }

    void enterArray() throws IOException {
        parser.nextToken();
    }

    boolean isAtEndOfArray() {
        return parser.hasToken(JsonToken.END_ARRAY);
    }

    boolean isAtEnd() {
        return !parser.hasCurrentToken();
    }

    /** Where the value before the current token ends: short of the comma and the spaces between them. */
    int endOfPreviousValue() {
        int end = isAtEnd() ? input.end : startOfToken();
        while (input.source[end - 1] == ',' || Character.isWhitespace(input.source[end - 1])) {
            end--;
        }
        return end;
    }

    /** Like {@link #next()}, but an object stays raw. */
    JsonNode closedValue() throws IOException {
        boolean mayBeLong = parser.hasToken(JsonToken.VALUE_STRING) && input.byteCount() > MAX_DECODED_STRING;
        if (parser.currentToken().isScalarValue() && !mayBeLong) {
            JsonNode value = scalar();
            parser.nextToken();
            return value;
        }
        int start = startOfToken();
        skipValue();
        RawJson raw = new RawJson(input.source, start, endOfPreviousValue());
        return mayBeLong && raw.byteCount() <= MAX_DECODED_STRING ? TextNode.valueOf(raw.asText()) : raw;
    }

    private ObjectNode openedObject(Predicate<String> wanted) throws IOException {
        ObjectNode object = Json.object();
        parser.nextToken();
        while (parser.hasToken(JsonToken.FIELD_NAME)) {
            String name = parser.currentName();
            boolean opens = parser.nextToken() == JsonToken.START_OBJECT && openedMembers.contains(name);
            if (!wanted.test(name)) {
                skipValue();
            } else if (--membersLeft < 0) {
                throw new UnreadableJson("an object in the JSON has more than " + JsonOutline.MAX_MEMBERS + " members");
            } else if (object.replace(name, opens ? openedObject(wanted) : closedValue()) != null) {
                throw new UnreadableJson("a key is repeated in the JSON");
            }
        }
        parser.nextToken();
        return object;
    }

    private JsonNode scalar() throws IOException {
        JsonNodeFactory nodes = Json.MAPPER.getNodeFactory();
        return switch (parser.currentToken()) {
            case VALUE_STRING -> nodes.textNode(parser.getText());
            case VALUE_TRUE, VALUE_FALSE -> nodes.booleanNode(parser.getBooleanValue());
            case VALUE_NUMBER_FLOAT -> nodes.numberNode(parser.getDecimalValue());
            case VALUE_NUMBER_INT ->
                switch (parser.getNumberType()) {
                    case INT -> nodes.numberNode(parser.getIntValue());
                    case LONG -> nodes.numberNode(parser.getLongValue());
                    default -> nodes.numberNode(parser.getBigIntegerValue());
                };
            default -> nodes.nullNode();
        };
    }

    private void skipValue() throws IOException {
        parser.skipChildren();
        parser.nextToken();
    }

    private int startOfToken() {
        return input.start + (int) parser.currentTokenLocation().getByteOffset();
    }
}
