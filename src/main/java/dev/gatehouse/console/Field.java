package dev.gatehouse.console;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import com.google.common.primitives.Primitives;
import dev.gatehouse.config.ConfigText;
import dev.gatehouse.config.OptionSchema;
import dev.gatehouse.config.StoredSecrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.Rule;
import java.lang.reflect.Type;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One input of an entry's form, and the way between its text and the entry's JSON. */
public final class Field {
    /** For a list whose being empty means something else than its being left out. */
    public static final String NONE = "(none)";

    public enum Widget {
        TEXT(""),
        SECRET(""),
        AREA(""),
        FLAG(""),
        CHOICE(""),
        CHOICES(""),
        JSON(" As JSON."),
        LINES(" One on each line."),
        PAIRS(" One on each line, as name: value. "),
        RULES(
                " As YAML, each with name, when and then, and perhaps tools and message. For example: - {name: large, when: args.amount > 100, then: approve}"),
        WINDOWS(" One on each line, as in mon,tue,wed 08:00-18:00.");

        private final String hint;

        Widget(String hint) {
            this.hint = hint;
        }
    }

    private static final Pattern WINDOW = Pattern.compile("([A-Za-z, ]*?) *([\\d:]+) *[-\u2013] *([\\d:]+)");

    private final List<String> path;
    private final OptionSchema schema;
    private final Widget widget;
    private final List<String> choices;
    private final JsonNode stored;
    private String text = "";
    private List<String> picked = List.of();
    private boolean ticked;
    private String error = "";

    Field(List<String> path, OptionSchema schema, List<String> choices, JsonNode stored) {
        this.path = path;
        this.schema = schema;
        // A stored value that is not on offer would be dropped by the next save.
        this.choices = choices.isEmpty()
                ? choices
                : Stream.concat(
                                choices.stream(),
                                Json.strings(stored).stream()
                                        .filter(value -> choices.stream().noneMatch(value::equalsIgnoreCase)))
                        .distinct()
                        .toList();
        this.stored = schema.isMap() && schema.option().secret() ? StoredSecrets.hiddenValues(stored) : stored;
        widget = widgetOf(schema, choices);
        switch (widget) {
            case FLAG ->
                ticked = stored.asBoolean(Boolean.parseBoolean(schema.option().or()));
            case CHOICES ->
                picked = stored.isMissingNode()
                        ? Text.words(schema.option().or())
                        : Json.strings(stored).stream().map(this::asChoice).toList();
            case SECRET -> text = "";
            default -> text = shown();
        }
    }

    /** Writes the input into the entry. An empty one leaves its key out. */
    void writeTo(ObjectNode document) {
        Optional<JsonNode> value;
        try {
            value = value();
        } catch (IllegalArgumentException e) {
            error = String.valueOf(e.getMessage());
            return;
        }
        value.ifPresent(json ->
                (path.size() == 1 ? document : document.withObjectProperty(path.get(0))).set(schema.key(), json));
    }

    private Optional<JsonNode> value() {
        String typed = Text.trim(text);
        List<String> lines =
                typed.lines().map(Text::trim).filter(line -> !line.isEmpty()).toList();
        if (widget == Widget.FLAG) {
            return Optional.<JsonNode>of(BooleanNode.valueOf(ticked))
                    .filter(flag -> !flag.asText().equals(schema.option().or()) || !stored.isMissingNode());
        }
        if (widget == Widget.CHOICES) {
            return Optional.of(Json.tree(pickedInStoredOrder()))
                    .filter(list -> !stored.isMissingNode()
                            || !picked.equals(Text.words(schema.option().or())));
        }
        if (typed.isEmpty()) {
            return Optional.<JsonNode>of(TextNode.valueOf(StoredSecrets.HIDDEN))
                    .filter(keep -> isStoredSecret() && !ticked);
        }
        // Spaces around a password are part of it; around a pasted key they are not.
        if (schema.key().equals("password")) {
            return Optional.of(TextNode.valueOf(text));
        }
        // A browser sends line ends as CRLF, and a value that was not touched must not count as changed.
        if (widget != Widget.SECRET && typed.replace("\r\n", "\n").equals(Text.trim(shown()))) {
            return Optional.of(stored);
        }
        return Optional.of(
                switch (widget) {
                    case LINES -> Json.tree(typed.equals(NONE) ? List.of() : lines);
                    case JSON -> Json.parse(typed.getBytes(UTF_8));
                    // Rules that are pasted from a file come indented.
                    case RULES -> ConfigText.parseFragment(text.stripTrailing().stripIndent());
                    case PAIRS -> pairs(lines);
                    case WINDOWS ->
                        Json.array().addAll(lines.stream().map(Field::window).toList());
                    default -> TextNode.valueOf(typed.replace("\r\n", "\n"));
                });
    }

    /** The order of a policy's filters matters, and boxes have none. */
    private List<String> pickedInStoredOrder() {
        return Stream.concat(
                        Json.strings(stored).stream().map(this::asChoice).filter(picked::contains), picked.stream())
                .distinct()
                .toList();
    }

    private String shown() {
        if (stored.isMissingNode()) {
            return "";
        }
        return switch (widget) {
            case LINES -> stored.isEmpty() ? NONE : String.join("\n", Json.strings(stored));
            case JSON -> stored.toPrettyString();
            case RULES -> ConfigText.write(stored);
            case PAIRS ->
                stored.propertyStream()
                        .flatMap(
                                pair -> pairValues(pair.getValue()).stream().map(value -> pair.getKey() + ": " + value))
                        .collect(Collectors.joining("\n"));
            case WINDOWS ->
                stored.valueStream()
                        .map(window -> (String.join(",", Json.strings(window.path("days"))) + " "
                                        + window.path("from").asText() + "-"
                                        + window.path("to").asText())
                                .strip())
                        .collect(Collectors.joining("\n"));
            case CHOICE -> asChoice(stored.asText());
            default -> stored.asText();
        };
    }

    private List<String> pairValues(JsonNode value) {
        return valueType() == JsonNode.class
                ? List.of(
                        value.isTextual() && jsonOrText(value.asText()).equals(value)
                                ? value.asText()
                                : value.toString())
                : Json.strings(value);
    }

    private ObjectNode pairs(List<String> lines) {
        ObjectNode map = Json.object();
        for (String line : lines) {
            // A name may be a URL, so a colon with a space after it counts first.
            int colon = line.contains(": ") ? line.indexOf(": ") : line.indexOf(':');
            if (colon < 1) {
                throw new IllegalArgumentException(
                        (schema.option().secret() ? "a line" : Text.quote(line)) + " is not of the form name: value");
            }
            String name = line.substring(0, colon).strip();
            String value = line.substring(colon + 1).strip();
            if (valueType() == List.class) {
                map.withArrayProperty(name).add(value);
            } else if (map.replace(name, valueType() == JsonNode.class ? jsonOrText(value) : TextNode.valueOf(value))
                    != null) {
                throw new IllegalArgumentException(Text.quote(name) + " can have only one value");
            }
        }
        return map;
    }

    private static JsonNode jsonOrText(String value) {
        try {
            return Json.parse(value.getBytes(UTF_8));
        } catch (IllegalArgumentException notJson) {
            return TextNode.valueOf(value);
        }
    }

    private static ObjectNode window(String line) {
        Matcher parts = WINDOW.matcher(Text.line(line, 200));
        if (!parts.matches()) {
            throw new IllegalArgumentException(Text.quote(line) + " is not of the form mon,tue,wed 08:00-18:00");
        }
        List<String> days = Text.words(parts.group(1).replace(',', ' '));
        ObjectNode window = days.isEmpty() ? Json.object() : Json.object().set("days", Json.tree(days));
        return window.put("from", parts.group(2)).put("to", parts.group(3));
    }

    private String asChoice(String value) {
        return choices.stream().filter(value::equalsIgnoreCase).findFirst().orElse(value);
    }

    private Class<?> valueType() {
        return OptionSchema.rawClass(OptionSchema.itemType(schema.type()));
    }

    private static Widget widgetOf(OptionSchema schema, List<String> choices) {
        Type type = schema.type();
        if (!schema.isMap() && (schema.option().secret() || schema.option().multiline())) {
            return schema.option().secret() ? Widget.SECRET : Widget.AREA;
        }
        if (!choices.isEmpty()) {
            return schema.isList() ? Widget.CHOICES : Widget.CHOICE;
        }
        if (schema.isList() && OptionSchema.itemType(type).equals(Rule.class)) {
            return Widget.RULES;
        }
        if (schema.isList()) {
            return OptionSchema.isGroup(OptionSchema.itemType(type)) ? Widget.WINDOWS : Widget.LINES;
        }
        return Map.<Class<?>, Widget>of(
                        Map.class, Widget.PAIRS, boolean.class, Widget.FLAG, JsonNode.class, Widget.JSON)
                .getOrDefault(Primitives.unwrap(OptionSchema.rawClass(type)), Widget.TEXT);
    }

    public String getKey() {
        return String.join("/", path);
    }

    /** clientId becomes "Client ID". */
    public String getLabel() {
        String words = path.stream()
                .map(key -> key.replaceAll("([A-Z])", " $1").toLowerCase(Locale.ROOT))
                .collect(Collectors.joining(": "));
        String label = Pattern.compile("\\b(id|url|uri|sso|ca|cidr|jwks|pkce|scim)(s?)\\b")
                .matcher(words)
                .replaceAll(word -> word.group(1).toUpperCase(Locale.ROOT) + word.group(2))
                .replace("openapi", "OpenAPI")
                .replace("dpop", "DPoP")
                .replace("sha1", "SHA-1");
        return label.substring(0, 1).toUpperCase(Locale.ROOT) + label.substring(1);
    }

    public String getHelp() {
        boolean mayBeEmpty = widget == Widget.LINES
                && (schema.nullable() || !schema.option().or().isEmpty());
        return (widget == Widget.FLAG || widget == Widget.CHOICES
                        ? schema.option().value()
                        : schema.explanation())
                + widget.hint
                + (widget == Widget.PAIRS && valueType() == List.class
                        ? " Repeat a name to give it several values."
                        : "")
                + (mayBeEmpty ? " For none at all, write " + NONE + "." : "")
                + (isSecretMap() && !stored.isMissingNode()
                        ? " " + StoredSecrets.HIDDEN + " keeps the stored value."
                        : "")
                + (isStoredSecret() ? " One is stored; leave this empty to keep it." : "");
    }

    public String getWidget() {
        return widget.compareTo(Widget.JSON) >= 0 ? Widget.AREA.name() : widget.name();
    }

    public boolean isRequired() {
        return schema.isRequired() && path.size() == 1;
    }

    /** True if the entry has this key, or the input has a mistake or something typed into it. */
    boolean isInUse() {
        return !stored.isMissingNode() || !error.isEmpty() || !text.isBlank();
    }

    public boolean isStoredSecret() {
        return widget == Widget.SECRET && !stored.isMissingNode();
    }

    /** What a menu's blank choice means. */
    public String getBlankLabel() {
        return schema.option().or().isEmpty()
                ? ""
                : "the default, " + schema.option().or();
    }

    public List<String> getChoices() {
        return choices;
    }

    /** Secrets that were typed are never sent back to the browser. */
    public String getText() {
        return isSecretMap() ? shown() : text;
    }

    private boolean isSecretMap() {
        return schema.isMap() && schema.option().secret();
    }

    public void setText(@Nullable String text) {
        this.text = requireNonNullElse(text, "");
    }

    public String[] getPicked() {
        return picked.toArray(String[]::new);
    }

    public void setPicked(String[] picked) {
        this.picked = List.of(picked);
    }

    /** A flag's value; for a secret, whether to remove it. */
    public boolean isTicked() {
        return ticked;
    }

    public void setTicked(boolean ticked) {
        this.ticked = ticked;
    }

    public String getError() {
        return error;
    }

    /**
     * Asks for a secret again that was typed but not saved. It is never sent back to the browser, so the next save
     * would go without it.
     */
    void askForSecretAgain() {
        boolean typedSecret = isSecretMap()
                ? !Text.trim(text).replace("\r\n", "\n").equals(shown())
                : widget == Widget.SECRET && !text.isEmpty();
        if (typedSecret) {
            addError("enter this again: it was not saved, and is never sent back to the browser");
        }
    }

    void addError(String message) {
        error = error.isEmpty() ? message : error + "; " + message;
    }
}
