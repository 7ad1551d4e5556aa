package dev.gatehouse.gateway.upstream.rest;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import java.io.IOException;
import java.io.StringReader;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.events.AliasEvent;
import org.yaml.snakeyaml.events.CollectionEndEvent;
import org.yaml.snakeyaml.events.Event;
import org.yaml.snakeyaml.events.MappingStartEvent;
import org.yaml.snakeyaml.events.NodeEvent;
import org.yaml.snakeyaml.events.ScalarEvent;

/** Parses a document of JSON or YAML into a tree of bounded size. YAML is read event by event, since its own tree takes ten times the memory. */
final class DocumentText {
    private static final int MAX_VALUES = 1_000_000;
    private static final int MAX_DEPTH = 200;
    private static final Pattern NUMBER = Pattern.compile("-?(0|[1-9]\\d{0,30})(\\.\\d{1,30})?([eE][-+]?\\d{1,3})?");

    private final Map<String, JsonNode> anchors = new HashMap<>();
    private final Map<String, String> keys = new HashMap<>();
    private final Iterator<Event> events;
    private int values;

    private DocumentText(Iterator<Event> events) {
        this.events = events;
    }

    static JsonNode parse(byte[] bytes) {
        try {
            String text = Text.decode(bytes);
            return text.stripLeading().startsWith("{") ? parseJson(text) : parseYaml(text);
        } catch (MarkedYAMLException e) {
            throw new Unmappable(
                    "it is not valid YAML, in line " + (e.getProblemMark().getLine() + 1));
        } catch (JsonProcessingException e) {
            throw new Unmappable("it is not valid JSON"
                    + (e.getLocation() == null
                            ? ""
                            : ", in line " + e.getLocation().getLineNr()));
        } catch (IOException | YAMLException | IllegalArgumentException e) {
            throw new Unmappable("it is neither JSON nor YAML in Unicode");
        }
    }

    /** The shared mapper refuses a repeated key, which published documents do have. */
    private static JsonNode parseJson(String text) throws IOException {
        ObjectMapper tolerant = new ObjectMapper();
        try (JsonParser counter = tolerant.createParser(text)) {
            for (int count = 0; counter.nextValue() != null; ) {
                requireSize(
                        counter.currentToken().isStructEnd() ? count : ++count,
                        counter.getParsingContext().getNestingDepth());
            }
        }
        return tolerant.readTree(text);
    }

    private static JsonNode parseYaml(String text) {
        LoaderOptions options = new LoaderOptions();
        options.setCodePointLimit(Integer.MAX_VALUE);
        Iterator<Event> events = new Yaml(options).parse(new StringReader(text)).iterator();
        while (events.hasNext()) {
            if (events.next() instanceof NodeEvent root) {
                return new DocumentText(events).valueOf(root, 0);
            }
        }
        return Json.object();
    }

    private static void requireSize(int values, int depth) {
        if (values > MAX_VALUES || depth > MAX_DEPTH) {
            throw new Unmappable(
                    "it has more than " + MAX_VALUES + " values, or is nested deeper than " + MAX_DEPTH + " levels");
        }
    }

    /** An alias shares its anchor's node, so it costs nothing here. Whoever walks the tree must bound that walk. */
    private JsonNode valueOf(Event event, int depth) {
        requireSize(++values, depth);
        if (event instanceof AliasEvent alias) {
            return anchors.getOrDefault(alias.getAnchor(), NullNode.getInstance());
        }
        JsonNode value = event instanceof ScalarEvent scalar
                ? scalarOf(scalar)
                : event instanceof MappingStartEvent ? objectOf(depth) : arrayOf(depth);
        Optional.ofNullable(((NodeEvent) event).getAnchor()).ifPresent(anchor -> anchors.put(anchor, value));
        return value;
    }

    private ObjectNode objectOf(int depth) {
        ObjectNode object = Json.object();
        for (Event key = events.next(); !(key instanceof CollectionEndEvent); key = events.next()) {
            String name = key instanceof ScalarEvent scalar
                    ? scalar.getValue()
                    : valueOf(key, depth + 1).asText();
            JsonNode value = valueOf(events.next(), depth + 1);
            if (name.equals("<<")) {
                for (JsonNode defaults : value.isArray() ? value : List.of(value)) {
                    values += defaults.size();
                    requireSize(values, depth);
                    defaults.forEachEntry(object::putIfAbsent);
                }
            } else {
                object.set(keys.computeIfAbsent(name, same -> same), value);
            }
        }
        return object;
    }

    private ArrayNode arrayOf(int depth) {
        ArrayNode array = Json.array();
        for (Event item = events.next(); !(item instanceof CollectionEndEvent); item = events.next()) {
            array.add(valueOf(item, depth + 1));
        }
        return array;
    }

    /** As in YAML 1.2, which OpenAPI asks for: NO and a date are text. */
    private static JsonNode scalarOf(ScalarEvent scalar) {
        String text = scalar.getValue();
        if (!scalar.isPlain() || scalar.getTag() != null) {
            return TextNode.valueOf(text);
        }
        return switch (text) {
            case "true", "True", "TRUE" -> BooleanNode.TRUE;
            case "false", "False", "FALSE" -> BooleanNode.FALSE;
            case "", "~", "null", "Null", "NULL" -> NullNode.getInstance();
            default -> NUMBER.matcher(text).matches() ? Json.parse(text.getBytes(UTF_8)) : TextNode.valueOf(text);
        };
    }
}
