package dev.gatehouse.config;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.Entry;
import dev.gatehouse.policy.model.HasOwnCa;
import dev.gatehouse.policy.model.Spec;
import dev.gatehouse.policy.model.TrustProvider;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Builds the typed record of an item, and reports each value that does not fit. */
final class Binder {
    private static final Pattern NAME = Pattern.compile("[a-z0-9][a-z0-9-]{0,62}");

    private final Problems problems;
    private int failures;

    Binder(Problems problems) {
        this.problems = problems;
    }

    /** Binds an item that was checked when it was written. It is not checked again: a newer rule must not make a node drop it. */
    static Entry bindStored(Item item) {
        return new Binder(new Problems())
                .bind(item)
                .orElseThrow(() -> new IllegalStateException(item.id() + " was stored by a newer Gatehouse"));
    }

    Optional<Entry> bind(Item item) {
        String path = item.id();
        if (!NAME.matcher(item.name()).matches()) {
            String tidy = item.name()
                    .toLowerCase(Locale.ROOT)
                    .replaceAll("[^a-z0-9]+", "-")
                    .replaceAll("^-|-$", "");
            fail(
                    path + "/name",
                    "a name has at most 63 lower-case letters, digits and hyphens"
                            + (NAME.matcher(tidy).matches() ? "; try '" + tidy + "'" : ""));
        } else if (item.kind().builtIn().contains(item.name())) {
            fail(path + "/name", "'" + item.name() + "' is built in; remove this entry or choose another name");
        }
        Map.of("enabled", boolean.class, "description", String.class)
                .forEach((key, type) -> Optional.ofNullable(item.document().get(key))
                        .ifPresent(written -> value(type, written, path + "/" + key)));
        String type = item.document().path("type").asText();
        Map<String, Class<?>> variants = OptionSchema.variants(item.kind());
        Class<?> record = variants.get(type);
        if (record == null) {
            fail(
                    path + "/type",
                    (type.isEmpty()
                                    ? "is missing"
                                    : Text.quote(type) + " is not a type of "
                                            + item.kind().label()) + "; "
                            + Problems.suggestion(type, variants.keySet()));
            return Optional.empty();
        }
        if (!(group(record, item.name(), item.document(), path) instanceof Spec spec)) {
            return Optional.empty();
        }
        if (spec instanceof TrustProvider) {
            // The record cannot tell an emptied list from one left out, which admits everybody.
            item.document().forEachEntry((key, written) -> {
                if (written.isArray() && written.isEmpty()) {
                    fail(path + "/" + key, "is an empty list; give a value, or remove the key to admit any");
                }
            });
        }
        Spec.Mistakes mistakes = (key, message) -> problems.add(path + "/" + key, message);
        spec.check(mistakes);
        if (spec instanceof HasOwnCa entry) {
            entry.checkCa(mistakes);
        }
        return Optional.of(new Entry(item.kind(), spec, item.enabled()));
    }

    private @Nullable Object group(Class<?> record, @Nullable String name, JsonNode document, String path) {
        int before = failures;
        List<@Nullable Object> arguments = new ArrayList<>();
        if (name != null) {
            arguments.add(name);
        }
        OptionSchema.of(record)
                .forEach(
                        schema -> arguments.add(option(schema, document.get(schema.key()), path + "/" + schema.key())));
        try {
            return failures > before ? null : record.getConstructors()[0].newInstance(arguments.toArray());
        } catch (ReflectiveOperationException e) {
            throw new IllegalStateException(e);
        }
    }

    private @Nullable Object option(OptionSchema schema, @Nullable JsonNode written, String path) {
        if (schema.isRequired() && (written == null || (written.isArray() && written.isEmpty()))) {
            return fail(path, "is missing. " + schema.option().value());
        }
        if (written != null) {
            return value(schema.type(), written, path);
        }
        String fallback = schema.option().or();
        if (schema.nullable()) {
            return null;
        }
        if (schema.isList()) {
            return value(schema.type(), Json.tree(Text.words(fallback)), path);
        }
        return value(schema.type(), fallback.isEmpty() ? Json.object() : TextNode.valueOf(fallback), path);
    }

    private @Nullable Object value(Type type, JsonNode written, String path) {
        Class<?> raw = OptionSchema.rawClass(type);
        if (written.isMissingNode()) {
            // Its variable was not set, which is reported already.
            failures++;
            return null;
        }
        if (raw == JsonNode.class) {
            return written;
        }
        if (raw == List.class) {
            return IntStream.range(0, written.size())
                    .mapToObj(i -> value(OptionSchema.itemType(type), written.get(i), path + "/" + i))
                    .filter(Objects::nonNull)
                    .toList();
        }
        if (raw == Map.class || OptionSchema.isGroup(type)) {
            if (!written.isObject()) {
                return fail(path, "must be keys with values, as in {key: value}");
            }
            return raw == Map.class ? map(type, written, path) : group(raw, null, written, path);
        }
        if (!written.isValueNode() || written.isNull() || written.asText().isEmpty()) {
            return fail(
                    path,
                    written.isContainerNode()
                            ? "must be a single value; put it in quotes if it holds : [ or {"
                            : "is empty; give a value, or remove it");
        }
        try {
            return Scalars.parse(raw, written.asText());
        } catch (IllegalArgumentException e) {
            return fail(path, String.valueOf(e.getMessage()));
        }
    }

    private Map<String, Object> map(Type type, JsonNode written, String path) {
        Map<String, Object> map = new LinkedHashMap<>();
        written.forEachEntry(
                (key, item) -> Optional.ofNullable(value(OptionSchema.itemType(type), item, path + "/" + key))
                        .ifPresent(value -> map.put(key, value)));
        return Collections.unmodifiableMap(map);
    }

    private @Nullable Object fail(String path, String message) {
        failures++;
        problems.add(path, message);
        return null;
    }
}
