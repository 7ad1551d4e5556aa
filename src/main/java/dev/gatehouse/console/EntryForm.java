package dev.gatehouse.console;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Splitter;
import dev.gatehouse.config.Item;
import dev.gatehouse.config.OptionSchema;
import dev.gatehouse.config.Problem;
import dev.gatehouse.config.Scalars;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.model.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/** The form of one entry, built from its record's options. */
public final class EntryForm {

    private final List<Field> fields = new ArrayList<>();
    private final Item item;

    /** For a new entry, the item has only a type. */
    EntryForm(Item item, Function<Kind, List<String>> namesOf) {
        this.item = item;
        for (OptionSchema option : item.options()) {
            if (OptionSchema.isGroup(option.type())) {
                OptionSchema.of(OptionSchema.rawClass(option.type()))
                        .forEach(nested -> fields.add(field(List.of(option.key(), nested.key()), nested, namesOf)));
            } else if (!option.option().fileOnly() || item.document().has(option.key())) {
                fields.add(field(List.of(option.key()), option, namesOf));
            }
        }
    }

    public List<Field> getFields() {
        return fields;
    }

    public List<FormSections.Section> getSections() {
        return FormSections.of(item.kind(), fields);
    }

    /** Empty if a field could not be read; it then shows why. */
    Optional<ObjectNode> toDocument(String name, String description, boolean enabled) {
        ObjectNode document = Json.object().put("name", name).put("description", description);
        Optional.ofNullable(item.document().get("type")).ifPresent(type -> document.set("type", type));
        if (!enabled || item.document().has("enabled")) {
            document.put("enabled", enabled);
        }
        fields.forEach(field -> field.writeTo(document));
        return Optional.of(document)
                .filter(unused ->
                        fields.stream().allMatch(field -> field.getError().isEmpty()));
    }

    /** Puts a mistake beside its field. False if it belongs to none. */
    boolean show(Problem problem) {
        Optional<Field> owner = fields.stream()
                .filter(field -> (problem.key() + "/").startsWith(field.getKey() + "/"))
                .findFirst();
        owner.ifPresent(field -> field.addError(placeWithin(field, problem)
                + (problem.message().startsWith("is missing.") ? "This is required" : problem.message())));
        return owner.isPresent();
    }

    /** A field can hold many rules or patterns, so its mistakes say which. */
    private static String placeWithin(Field field, Problem problem) {
        List<String> steps = Splitter.on('/').omitEmptyStrings().splitToList(problem.path());
        steps = steps.subList(Math.min(steps.size(), field.getKey().equals("patterns") ? 3 : 4), steps.size());
        if (field.getKey().equals("tools/rules") && !steps.isEmpty()) {
            return "Rule " + (Integer.parseInt(steps.get(0)) + 1) + (steps.size() > 1 ? ", " + steps.get(1) : "")
                    + ": ";
        }
        return field.getKey().equals("patterns") && !steps.isEmpty() ? steps.get(0) + ": " : "";
    }

    private Field field(List<String> path, OptionSchema option, Function<Kind, List<String>> namesOf) {
        Class<?> type = OptionSchema.rawClass(option.isList() ? OptionSchema.itemType(option.type()) : option.type());
        List<String> choices = option.option().names().length == 0
                ? Scalars.choices(type)
                : Stream.concat(
                                option.option().names()[0].builtIn().stream(),
                                namesOf.apply(option.option().names()[0]).stream())
                        .toList();
        return new Field(path, option, choices, item.document().at("/" + String.join("/", path)));
    }
}
