package dev.gatehouse.config;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.model.Kind;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/** An entry as it is written: its keys in their proper spelling, and its values as JSON. */
public record Item(Kind kind, ObjectNode document, boolean fromFile, long revision) {
    /** An entry as the database holds it. */
    public static Item stored(String id, String json, boolean fromFile, long revision) {
        Kind kind = Kind.withKey(id.substring(0, id.indexOf('/'))).orElseThrow();
        return new Item(kind, Json.read(json, ObjectNode.class), fromFile, revision);
    }

    public static String id(Kind kind, String name) {
        return kind.key() + "/" + name;
    }

    public String id() {
        return id(kind, name());
    }

    public String name() {
        return document.path("name").asText();
    }

    public boolean enabled() {
        return document.path("enabled").asBoolean(true);
    }

    public List<OptionSchema> options() {
        Class<?> record = OptionSchema.variants(kind).get(document.path("type").asText());
        return record == null ? List.of() : OptionSchema.of(record);
    }

    public Item with(ObjectNode other) {
        return new Item(kind, other, fromFile, revision);
    }

    /** The entries that this one names, by the key that names them. */
    public Stream<Reference> references() {
        return options().stream()
                .flatMap(schema -> Arrays.stream(schema.option().names())
                        .flatMap(target -> Json.strings(document.path(schema.key())).stream()
                                .map(name -> new Reference(schema.key(), target, name))));
    }

    public record Reference(String key, Kind kind, String name) {}
}
