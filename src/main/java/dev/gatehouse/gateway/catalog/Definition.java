package dev.gatehouse.gateway.catalog;

import com.fasterxml.jackson.annotation.JsonValue;
import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.json.UnreadableJson;
import dev.gatehouse.policy.model.AccessPolicy;
import java.util.Locale;
import java.util.Set;

/**
 * A server's own words for one thing that it offers, which a model will read.
 *
 * @param hash of the whole definition, whatever the order of its keys; empty for a kind that is not pinned
 */
public record Definition(Kind kind, String name, String hash, RawJson json) {
    public enum Kind {
        TOOL,
        PROMPT,
        INSTRUCTIONS,
        RESOURCE;

        public static Kind of(AccessPolicy.Feature feature) {
            return valueOf(feature.name());
        }

        /** Resources are data: they come and go all the time, and nobody could review them. */
        public boolean isPinned() {
            return this != RESOURCE;
        }

        @JsonValue
        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    /** Reading a definition builds its tree for a moment, so there is a limit. */
    public static final int MAX_BYTES = 1024 * 1024;

    /** Other kinds than tools have their name in the hash, so that an accepted prompt cannot come back as a tool. */
    static Definition of(Kind kind, String name, JsonNode tree, RawJson json) {
        String hash = kind.isPinned() ? Secrets.hash((kind == Kind.TOOL ? "" : kind + " ") + Json.canonical(tree)) : "";
        return new Definition(kind, name, hash, json);
    }

    public static Definition ofInstructions(String text) {
        JsonNode tree = Json.object().put("instructions", text);
        return of(Kind.INSTRUCTIONS, Kind.INSTRUCTIONS.toString(), tree, RawJson.of(tree));
    }

    /** A copy, so that it does not keep the whole definition in memory. Annotations past the limits of an outline count as none. */
    public static JsonNode annotationsIn(RawJson definition) {
        try {
            return JsonOutline.pick(definition, Set.of("annotations")).path("annotations") instanceof RawJson raw
                    ? JsonOutline.open(raw.detached())
                    : Json.object();
        } catch (UnreadableJson e) {
            return Json.object();
        }
    }

    public JsonNode tree() {
        return JsonOutline.tree(json, MAX_BYTES);
    }
}
