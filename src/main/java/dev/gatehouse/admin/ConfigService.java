package dev.gatehouse.admin;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.config.Change;
import dev.gatehouse.config.ConfigStore;
import dev.gatehouse.config.ConfigText;
import dev.gatehouse.config.Item;
import dev.gatehouse.config.Problems;
import dev.gatehouse.config.Spelling;
import dev.gatehouse.config.StoredSecrets;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.LocalAccount;
import jakarta.inject.Inject;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Reads and changes the configuration for the console and the API. What the file defines is read-only here. */
@Service
public class ConfigService {
    private static final String ADMIN = Item.id(Kind.LOCAL_ACCOUNT, LocalAccount.ADMIN);

    private final ConfigStore configStore;
    private final PolicyEngine engine;
    private final WarningService warnings;
    private final BlockedNames blockedNames;

    @Inject
    public ConfigService(
            ConfigStore configStore, PolicyEngine engine, WarningService warnings, BlockedNames blockedNames) {
        this.blockedNames = blockedNames;
        this.warnings = warnings;
        this.engine = engine;
        this.configStore = configStore;
    }

    public ConfigStore.State state() {
        return configStore.state();
    }

    public List<Item> list(Kind kind) {
        return configStore.state().items().values().stream()
                .filter(item -> item.kind() == kind)
                .toList();
    }

    public Item get(Kind kind, String name) {
        return existing(configStore.state().items(), kind, name);
    }

    /** The whole configuration in the file's shape, without secrets. */
    public static ObjectNode export(ConfigStore.State state, Admin reader) {
        ObjectNode document = Json.object();
        Arrays.stream(Kind.values()).forEach(kind -> document.putArray(kind.key()));
        state.items()
                .values()
                .forEach(item ->
                        document.withArrayProperty(item.kind().key()).add(StoredSecrets.redacted(reader.view(item))));
        return document;
    }

    /** A change that can be tried or applied. */
    public record Edit(Problems problems, Consumer<Map<String, Item>> steps) {}

    public static Edit creating(List<Item> items, Problems problems) {
        return new Edit(
                problems,
                stored -> items.forEach(item -> {
                    if (stored.putIfAbsent(item.id(), item) != null) {
                        throw new Refusal(
                                409,
                                "conflict",
                                item.kind().label() + " '" + item.name() + "' exists already. Choose another name.");
                    }
                }));
    }

    /**
     * An edit that replaces one entry. It fails unless the entry still has the revision that the caller saw; null skips
     * that check.
     */
    public static Edit updating(Item item, @Nullable Long revision, Problems problems) {
        return new Edit(problems, stored -> {
            requireEditable(existing(stored, item.kind(), item.name()), revision);
            stored.put(item.id(), item);
        });
    }

    public static Edit deleting(Kind kind, String name, @Nullable Long revision) {
        return new Edit(new Problems(), stored -> {
            Item item = existing(stored, kind, name);
            requireEditable(item, revision);
            if (item.id().equals(ADMIN)) {
                throw new Refusal(
                        409,
                        "last_admin",
                        "The account admin cannot be deleted. It can be disabled once another Local Account is an admin.");
            }
            List<String> users = usersOf(item, stored.values()).stream()
                    .map(user -> user.kind().label() + " '" + user.name() + "'")
                    .toList();
            if (!users.isEmpty()) {
                throw new Refusal(
                                409,
                                "in_use",
                                kind.label() + " '" + name + "' cannot be deleted, because it is used by "
                                        + String.join(", ", users) + ".")
                        .withDetail("usedBy", users);
            }
            stored.remove(item.id());
        });
    }

    /** Replaces all that the file does not define. The account admin stays even if the document leaves it out. */
    public Edit replacing(byte[] document, @Nullable Long revision) {
        Problems problems = new Problems();
        List<Item> items = new Spelling(problems).items(ConfigText.parse(document, null, problems), false);
        return new Edit(problems, stored -> {
            if (revision != null && revision != configStore.state().revision()) {
                throw changedMeanwhile("The configuration");
            }
            stored.values().removeIf(item -> !item.fromFile() && !item.id().equals(ADMIN));
            for (Item item : items) {
                Item fixed = stored.get(item.id());
                if (fixed == null || !fixed.fromFile()) {
                    stored.put(item.id(), item);
                } else if (!StoredSecrets.sameContent(item, fixed)) {
                    problems.add(item.id(), "is defined in the configuration file, and can be changed only there");
                }
            }
        });
    }

    public ConfigStore.Plan plan(Edit edit) {
        Map<String, Item> stored = configStore.state().items();
        ConfigStore.Plan plan = configStore.plan(
                edit.problems(),
                edit.steps()
                        .andThen(items -> items.replaceAll(
                                (id, item) -> blockedNames.resolved(item, stored.get(id), edit.problems()))));
        if (!Roles.hasLocalAdmin(plan.snapshot()) && Roles.hasLocalAdmin(engine.snapshot())) {
            throw new Refusal(
                    409,
                    "last_admin",
                    "This would lock out the last admin. First give another Local Account the role admin, through a Trust Provider.");
        }
        return plan;
    }

    public List<Change> apply(Admin admin, Edit edit) {
        List<Change> changes = configStore.apply(admin.writer(), () -> plan(edit));
        warnings.logNew();
        return changes;
    }

    public static List<Item> usersOf(Item used, Collection<Item> items) {
        return items.stream()
                .filter(item -> item.references()
                                .anyMatch(reference -> reference.kind() == used.kind()
                                        && reference.name().equals(used.name()))
                        || (used.kind() == Kind.CLIENT
                                && Json.strings(item.document().path("clientIds"))
                                        .contains(used.name())))
                .toList();
    }

    private static Item existing(Map<String, Item> items, Kind kind, String name) {
        return Optional.ofNullable(items.get(Item.id(kind, name)))
                .orElseThrow(
                        () -> Refusal.notFound("There is no " + kind.label() + " named " + Text.quote(name) + "."));
    }

    private static void requireEditable(Item item, @Nullable Long revision) {
        String label = item.kind().label() + " '" + item.name() + "'";
        if (item.fromFile()) {
            throw new Refusal(
                    409, "read_only", label + " is defined in the configuration file, and can be changed only there.");
        }
        if (revision != null && revision != item.revision()) {
            throw changedMeanwhile(label);
        }
    }

    private static Refusal changedMeanwhile(String what) {
        return new Refusal(
                412,
                "changed",
                what + " was changed by someone else since you read it. Load it again, and make your change anew.");
    }
}
