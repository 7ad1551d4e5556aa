package dev.gatehouse.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.settings.Environment;
import dev.gatehouse.platform.settings.ValueFiles;
import dev.gatehouse.platform.text.Text;
import java.io.StringReader;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.yaml.snakeyaml.DumperOptions;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.nodes.MappingNode;
import org.yaml.snakeyaml.nodes.Node;
import org.yaml.snakeyaml.nodes.NodeTuple;
import org.yaml.snakeyaml.nodes.ScalarNode;
import org.yaml.snakeyaml.nodes.SequenceNode;
import org.yaml.snakeyaml.nodes.Tag;

/**
 * Parses YAML or JSON into a tree, and notes the line of every key. YAML's own guesses at types are not used, so NO stays
 * Norway and 08:00 a time.
 */
public final class ConfigText {
    public static final int MAX_BYTES = 8 * 1024 * 1024;
    private static final int MAX_DEPTH = 32;
    private static final int MAX_VALUES = 1_000_000;
    private static final Pattern VARIABLE = Pattern.compile("\\$(\\$?)\\{([A-Za-z_][A-Za-z0-9_]*)}");
    // Private-use characters stand in for the braces of ${NAME} during parsing, where they would end a [list] or {map}.
    private static final Pattern MASKED = Pattern.compile("\\$(\\$?)\uE000(\\w+)\uE001");

    private static final Pattern MALFORMED = Pattern.compile("(?<!\\$)\\$\\{");

    private final @Nullable Map<String, String> environment;
    private final Problems problems;
    private int values;

    private ConfigText(@Nullable Map<String, String> environment, Problems problems) {
        this.environment = environment;
        this.problems = problems;
    }

    /**
     * Parses a document, and replaces each ${NAME} from the environment. With no environment it stays plain text,
     * because an API caller must not be able to read the server's variables.
     */
    public static JsonNode parse(byte[] bytes, @Nullable Map<String, String> environment, Problems problems) {
        try {
            if (bytes.length > MAX_BYTES) {
                throw new IllegalArgumentException("the file is larger than the limit of 8 MiB");
            }
            String text = VARIABLE.matcher(Text.decode(bytes)).replaceAll("\\$$1\uE000$2\uE001");
            LoaderOptions options = new LoaderOptions();
            options.setCodePointLimit(MAX_BYTES);
            options.setNestingDepthLimit(MAX_DEPTH);
            options.setMaxAliasesForCollections(MAX_VALUES);
            // JSON allows tabs, and the escape \/, where YAML does not.
            String yaml = text.stripLeading().startsWith("{\"") || text.matches("(?s)\\s*\\{\\s+\".*")
                    ? text.replace('\t', ' ').replaceAll("(\\\\\\\\)|\\\\(/)", "$1$2")
                    : text.replaceAll("(?m)(?<![ \\t\u00a0])[ \\t\u00a0]++$", "");
            Node root = new Yaml(options).compose(new StringReader(yaml));
            if (root == null || root.getTag().equals(Tag.NULL)) {
                // An empty file is what a failed export leaves. Applying it would remove every entry.
                throw new IllegalArgumentException("the file is empty; write {} if no entries are meant");
            }
            return new ConfigText(environment, problems).convert(root, "", 0);
        } catch (MarkedYAMLException e) {
            // e.getMessage() is not used, because it quotes the line, which may hold a secret.
            problems.add("", e.getProblemMark().getLine() + 1, "not valid YAML or JSON: " + syntaxHint(e));
        } catch (YAMLException | IllegalArgumentException e) {
            problems.add("", null, String.valueOf(e.getMessage()));
        }
        return Json.object();
    }

    /** Parses the YAML of one value, such as a form's field. Throws IllegalArgumentException with the first mistake. */
    public static JsonNode parseFragment(String yaml) {
        Problems problems = new Problems();
        JsonNode value = parse(yaml.getBytes(UTF_8), null, problems);
        if (problems.count() > 0) {
            Problem first = problems.list().get(0);
            throw new IllegalArgumentException(
                    (first.line() == null ? "" : "line " + first.line() + ": ") + first.message());
        }
        return value;
    }

    /** YAML that {@link #parseFragment} reads back. */
    public static String write(JsonNode value) {
        DumperOptions options = new DumperOptions();
        options.setDefaultFlowStyle(DumperOptions.FlowStyle.BLOCK);
        options.setSplitLines(false);
        return new Yaml(options).dump(Json.MAPPER.convertValue(value, Object.class));
    }

    private static String syntaxHint(MarkedYAMLException e) {
        String problem = e.getProblem();
        if (problem.contains("TAB")) {
            return "it is indented with a tab; use spaces";
        }
        if (problem.contains("alias") || String.valueOf(e.getContext()).contains("alias")) {
            return "a value that starts with * needs quotes, as in \"*\"";
        }
        return problem.contains("another document")
                ? "the file holds several documents; remove the --- line"
                : problem.replaceFirst("(, but|:) .*", "")
                        + "; check the indentation, brackets and quotes here and on the line before, and look for no-break spaces";
    }

    private JsonNode convert(Node node, String path, int depth) {
        if (++values > MAX_VALUES || depth > MAX_DEPTH) {
            throw new IllegalArgumentException("the file has more than " + MAX_VALUES
                    + " values, or is nested deeper than " + MAX_DEPTH + " levels");
        }
        if (!node.getTag().startsWith(Tag.PREFIX)) {
            // If tags were ignored, `password: !secret admin` would make "admin" the password.
            problems.add(
                    path,
                    lineOf(node),
                    "YAML tags are not supported; put a value that starts with ! in quotes, or use ${NAME}");
            return MissingNode.getInstance();
        }
        if (node instanceof ScalarNode scalar) {
            return scalar(scalar, path);
        }
        if (node instanceof SequenceNode sequence) {
            ArrayNode array = Json.array();
            for (Node item : sequence.getValue()) {
                String itemPath = path + "/"
                        + (depth == 1 ? nameOf(item).orElse("#" + (array.size() + 1)) : String.valueOf(array.size()));
                problems.locate(itemPath, lineOf(item));
                if (swallowedNextItem(item)) {
                    problems.add(
                            itemPath,
                            lineOf(item),
                            "runs on into the next line, whose dash is indented too far; line the dashes up");
                }
                array.add(convert(item, itemPath, depth + 1));
            }
            return array;
        }
        return mapping((MappingNode) node, path, depth);
    }

    /** YAML reads an over-indented item as more of the item before it. */
    private static boolean swallowedNextItem(Node item) {
        return item instanceof ScalarNode scalar
                && scalar.isPlain()
                && scalar.getEndMark().getLine() > scalar.getStartMark().getLine()
                && scalar.getValue().contains(" - ");
    }

    private ObjectNode mapping(MappingNode mapping, String path, int depth) {
        ObjectNode object = Json.object();
        List<JsonNode> merged = new ArrayList<>();
        for (NodeTuple pair : mapping.getValue()) {
            if (pair.getKeyNode().getTag().equals(Tag.MERGE)) {
                JsonNode defaults = convert(pair.getValueNode(), path + "/<<", depth + 1);
                List<JsonNode> sources =
                        defaults.isArray() ? defaults.valueStream().toList() : List.of(defaults);
                if (!sources.stream().allMatch(JsonNode::isObject)) {
                    problems.add(path, lineOf(pair.getKeyNode()), "<< needs an alias of an entry, as in <<: *name");
                }
                merged.addAll(sources);
                continue;
            }
            String key = pair.getKeyNode() instanceof ScalarNode scalar ? Text.trim(unmasked(scalar.getValue())) : "?";
            String keyPath = path.isEmpty() ? key : path + "/" + key;
            problems.locate(keyPath, lineOf(pair.getKeyNode()));
            if (object.replace(key, convert(pair.getValueNode(), keyPath, depth + 1)) != null) {
                problems.add(keyPath, "is given twice; keep one");
            }
        }
        merged.forEach(defaults -> defaults.forEachEntry(object::putIfAbsent));
        return object;
    }

    private JsonNode scalar(ScalarNode scalar, String path) {
        String text = scalar.getValue();
        if (scalar.isPlain() && scalar.getTag().equals(Tag.NULL)) {
            return NullNode.getInstance();
        }
        if (scalar.isPlain()
                && text.matches("true|false|0|-?[1-9]\\d{0,17}|-?[1-9]\\d{0,17}\\.\\d{1,17}|0\\.[1-9]\\d{0,16}")) {
            return Json.parse(text.getBytes(UTF_8));
        }
        int before = problems.count();
        Map<String, String> variables = environment;
        if (variables != null && MALFORMED.matcher(text).find()) {
            // If it were kept as text, ${SECRET:-x} would be a secret that anyone who has seen the file knows.
            problems.add(
                    path, lineOf(scalar), "write a variable as ${NAME}, with no default; for a plain ${ write $${");
        }
        String value = variables == null
                ? unmasked(text)
                : MASKED.matcher(text.replace("$${", "${")).replaceAll(use -> {
                    String name = use.group(2);
                    return Matcher.quoteReplacement(
                            use.group(1).isEmpty()
                                    ? valueOf(name, variables, message -> problems.add(path, lineOf(scalar), message))
                                    : "${" + name + "}");
                });
        return problems.count() == before ? TextNode.valueOf(value) : MissingNode.getInstance();
    }

    private static String valueOf(String name, Map<String, String> variables, Consumer<String> mistakes) {
        try {
            String found = ValueFiles.valueOf(name, Optional.ofNullable(variables.get(name)), variables)
                    .orElse(null);
            if (found == null || found.isBlank()) {
                mistakes.accept("the environment variable " + name + " is " + (found == null ? "not set" : "empty")
                        + "; export it before the start");
            } else if (Environment.isGarbled(found)) {
                mistakes.accept("the environment variable " + name
                        + " could not be read as UTF-8; set it in UTF-8, under a locale such as C.UTF-8");
            }
            return requireNonNullElse(found, "");
        } catch (IllegalArgumentException e) {
            mistakes.accept(String.valueOf(e.getMessage()));
            return "";
        }
    }

    private static String unmasked(String text) {
        return MASKED.matcher(text).replaceAll("\\$$1{$2}");
    }

    private static Optional<String> nameOf(Node item) {
        return item instanceof MappingNode mapping
                ? mapping.getValue().stream()
                        .filter(pair -> pair.getKeyNode() instanceof ScalarNode key
                                && key.getValue().equalsIgnoreCase("name"))
                        .map(NodeTuple::getValueNode)
                        .filter(ScalarNode.class::isInstance)
                        .map(name -> Text.trim(((ScalarNode) name).getValue()))
                        .findFirst()
                : Optional.empty();
    }

    private static int lineOf(Node node) {
        return node.getStartMark().getLine() + 1;
    }
}
