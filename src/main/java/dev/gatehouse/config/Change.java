package dev.gatehouse.config;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.json.Json;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What happens to one entry. It is created if there is no before, and deleted if there is no after. */
public record Change(@Nullable Item before, @Nullable Item after) {
    static List<Change> between(Map<String, Item> before, Map<String, Item> after) {
        return Stream.concat(before.keySet().stream(), after.keySet().stream())
                .distinct()
                .sorted()
                .map(id -> new Change(before.get(id), after.get(id)))
                .filter(Change::isReal)
                .toList();
    }

    public Item item() {
        return requireNonNull(after == null ? before : after);
    }

    public String action() {
        if (before == null) {
            return "create";
        }
        return after == null ? "delete" : "update";
    }

    /** What an update ends for good. */
    public Ending ending() {
        return before == null || after == null
                ? Ending.NOTHING
                : Ending.of(
                        Binder.bindStored(before).spec(),
                        Binder.bindStored(after).spec());
    }

    /** Describes the change as JSON, with its secrets hidden. */
    public ObjectNode describe() {
        return describe(StoredSecrets::redacted);
    }

    /** Auditors and log streams read events, so there the queries of URLs are hidden too. */
    ObjectNode describeForEvent() {
        return describe(item -> StoredSecrets.redacted(StoredSecrets.withoutQueries(item)));
    }

    private ObjectNode describe(Function<Item, ObjectNode> shown) {
        ObjectNode json = Json.object()
                .put("action", action())
                .put("kind", item().kind().key())
                .put("name", item().name());
        Optional.ofNullable(before).ifPresent(item -> json.set("before", shown.apply(item)));
        Optional.ofNullable(after).ifPresent(item -> json.set("after", shown.apply(item)));
        Ending ending = ending();
        return ending == Ending.NOTHING ? json : json.put("ends", ending.words());
    }

    private boolean isReal() {
        return before == null
                || after == null
                || before.fromFile() != after.fromFile()
                || !before.document().equals(after.document());
    }
}
