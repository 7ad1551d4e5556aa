package dev.gatehouse.scim;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Sets;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.config.Actor;
import dev.gatehouse.directory.DirectoryEntry;
import dev.gatehouse.directory.DirectoryStore;
import dev.gatehouse.directory.Ended;
import dev.gatehouse.directory.ListedUsers;
import dev.gatehouse.directory.ProviderTroubles;
import dev.gatehouse.people.Offboarding;
import dev.gatehouse.platform.Service;
import dev.gatehouse.policy.User;
import jakarta.inject.Inject;
import java.time.Clock;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Stores what a provider pushes, ends the access of those whom it deactivates, and records whom each push was about. */
@Service
public class ScimChanges {
    private static final Actor PROVIDER = new Actor("scim", null, null);
    private static final int MAX_NAMED_IN_EVENT = 50;

    private final DirectoryStore store;
    private final ListedUsers listed;
    private final Offboarding offboarding;
    private final ProviderTroubles troubles;
    private final AuditLog audit;
    private final Clock clock;

    @Inject
    public ScimChanges(
            DirectoryStore store,
            ListedUsers listed,
            Offboarding offboarding,
            ProviderTroubles troubles,
            AuditLog audit,
            Clock clock) {
        this.store = store;
        this.listed = listed;
        this.offboarding = offboarding;
        this.troubles = troubles;
        this.audit = audit;
        this.clock = clock;
    }

    DirectoryEntry create(ScimCollection collection, JsonNode resource) {
        return change(
                collection,
                () -> DirectoryEntry.blank(collection.directory(), collection.type(), clock.instant()),
                blank -> withAttributes(blank, resource));
    }

    DirectoryEntry replace(ScimCollection collection, String id, JsonNode resource) {
        return change(collection, () -> existing(collection, id), before -> withAttributes(before, resource));
    }

    DirectoryEntry patch(ScimCollection collection, String id, JsonNode request) {
        return change(
                collection,
                () -> existing(collection, id),
                before -> withAttributes(before, Patch.apply(before.attributes(), request)));
    }

    /** A user is deactivated first. If ending their access then fails, the provider's retry still finds them. */
    void delete(ScimCollection collection, String id) {
        if (collection.type() == DirectoryEntry.Type.GROUP) {
            change(collection, () -> existing(collection, id), before -> before.asDeleted(clock.instant()));
            return;
        }
        Saved inactive = save(collection, () -> existing(collection, id), this::deactivated);
        Ended ended = endAccessOf(inactive.matched());
        Saved deleted = save(collection, () -> existing(collection, id), before -> before.asDeleted(clock.instant()));
        recordUser(collection, deleted, ended);
    }

    private record Saved(DirectoryEntry before, DirectoryEntry after, List<User> matched) {}

    /** Access is ended after every push that leaves a user inactive, so that a retry finishes what a failure has left. */
    private DirectoryEntry change(
            ScimCollection collection, Supplier<DirectoryEntry> read, UnaryOperator<DirectoryEntry> edit) {
        Saved saved = save(collection, read, edit);
        if (collection.type() == DirectoryEntry.Type.GROUP) {
            recordGroup(collection, saved);
        } else {
            recordUser(collection, saved, saved.after().blocksItsUser() ? endAccessOf(saved.matched()) : null);
        }
        return saved.after();
    }

    private Saved save(ScimCollection collection, Supplier<DirectoryEntry> read, UnaryOperator<DirectoryEntry> edit) {
        while (true) {
            store.catchUp();
            DirectoryEntry before = read.get();
            DirectoryEntry after = edit.apply(before);
            List<User> matched = List.of();
            if (collection.type() == DirectoryEntry.Type.USER) {
                // Under the old name too: a provider may rename a leaver in the very push that deactivates them.
                boolean renamed = before.seq() != 0 && !before.name().equals(after.name());
                after = renamed ? linked(collection, after, listed.matching(collection.provider(), before)) : after;
                matched = listed.matching(collection.provider(), after);
                after = linked(collection, after, matched);
            }
            if (store.save(after)) {
                return new Saved(before, after, matched);
            }
        }
    }

    /** A block is tied even to someone whose name is their own choice, or they would shed it with that name. */
    private static DirectoryEntry linked(ScimCollection collection, DirectoryEntry entry, List<User> people) {
        return entry.linkedTo(people.stream()
                .filter(user -> entry.blocksItsUser() || ListedUsers.isSurelyNamed(collection.provider(), user))
                .map(User::key)
                .toList());
    }

    private Ended endAccessOf(List<User> people) {
        Ended ended = Ended.NOTHING;
        for (User user : people) {
            ended = ended.plus(offboarding.endEverythingOf(user.key(), PROVIDER));
        }
        return ended;
    }

    /** Ended is null for a user who is active. */
    private void recordUser(ScimCollection collection, Saved saved, @Nullable Ended ended) {
        List<User> matched = saved.matched();
        AuditEvent event = ended != null && matched.isEmpty()
                ? AuditEvent.failure(
                        "scim.user", "It matches nobody who has signed in, so nothing was ended. The name is blocked.")
                : AuditEvent.success("scim.user").user(matched.size() == 1 ? matched.get(0) : null);
        describe(event, collection, saved)
                .withJson("matched", matched.stream().map(User::key).toList());
        audit.recordDone(ended == null ? event : ended.describe(event));
        if (ended != null && saved.before().seq() != 0) {
            troubles.noteDeactivation(
                    collection.provider().name(), saved.after().name(), !matched.isEmpty());
        }
        if (ended != null || saved.before().blocksItsUser()) {
            Optional<User> missed = ended != null && matched.isEmpty()
                    ? listed.nearlyMatching(collection.provider(), saved.after())
                    : Optional.empty();
            troubles.noteNearMiss(
                    collection.provider().name(),
                    saved.after(),
                    missed.map(User::key).orElse(null));
        }
    }

    private void recordGroup(ScimCollection collection, Saved saved) {
        Set<String> added =
                Sets.difference(saved.after().memberIds(), saved.before().memberIds());
        Set<String> removed =
                Sets.difference(saved.before().memberIds(), saved.after().memberIds());
        List<Set<String>> people = Stream.concat(added.stream(), removed.stream())
                .map(id -> listed.peopleWithId(collection.directory(), id))
                .toList();
        audit.recordDone(describe(AuditEvent.success("scim.group"), collection, saved)
                .withJson("added", added.size())
                .withJson("removed", removed.size())
                .withJson(
                        "matched",
                        people.stream()
                                .flatMap(Set::stream)
                                .limit(MAX_NAMED_IN_EVENT)
                                .toList())
                .withJson("unmatched", people.stream().filter(Set::isEmpty).count()));
    }

    private static AuditEvent describe(AuditEvent event, ScimCollection collection, Saved saved) {
        return event.with("idp", collection.provider().name())
                .with("action", actionOf(saved.before(), saved.after()))
                .with("name", saved.after().name());
    }

    private static String actionOf(DirectoryEntry before, DirectoryEntry after) {
        if (before.seq() == 0) {
            return "create";
        }
        if (after.deleted()) {
            return "delete";
        }
        if (before.blocksItsUser() == after.blocksItsUser()) {
            return "update";
        }
        return after.blocksItsUser() ? "deactivate" : "reactivate";
    }

    private DirectoryEntry deactivated(DirectoryEntry user) {
        return user.with(user.attributes().<ObjectNode>deepCopy().put(DirectoryEntry.ACTIVE, false), clock.instant());
    }

    private DirectoryEntry withAttributes(DirectoryEntry before, JsonNode attributes) {
        return before.with(Attributes.checked(before, attributes), clock.instant());
    }

    private DirectoryEntry existing(ScimCollection collection, String id) {
        return store.find(collection.directory(), collection.type(), id).orElseThrow(collection::notFound);
    }
}
