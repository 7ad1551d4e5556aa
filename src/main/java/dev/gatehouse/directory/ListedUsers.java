package dev.gatehouse.directory;

import dev.gatehouse.identity.People;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.Directory;
import dev.gatehouse.policy.DirectoryNote;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.Entry;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.Spec;
import jakarta.inject.Inject;
import java.time.Instant;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/** Matches the users that a provider has pushed with the people who sign in there, and gives those their state and their groups. */
@Service
public class ListedUsers {
    private static final String EMAIL = "email";

    private final Set<String> beingLinked = ConcurrentHashMap.newKeySet();
    private final DirectoryStore store;
    private final People people;
    private final PolicyEngine engine;
    private final Workers workers;

    @Inject
    public ListedUsers(DirectoryStore store, People people, PolicyEngine engine, Workers workers) {
        this.store = store;
        this.people = people;
        this.engine = engine;
        this.workers = workers;
    }

    /** The people whom a pushed user stands for: those linked to it, and those with its name who are no other's. It blocks. */
    public List<User> matching(IdentityProvider.Interactive provider, DirectoryEntry entry) {
        DirectoryIndex index = store.indexOf(entry.directory());
        String name = DirectoryEntry.comparable(entry.name());
        Stream<User> named = people.withValue(provider.name(), name).stream()
                .map(People.Person::user)
                .filter(user -> namesOf(provider, user).stream()
                        .map(DirectoryEntry::comparable)
                        .anyMatch(name::equals))
                .filter(user -> index == null
                        || index.find(user.key(), List.of())
                                .filter(other -> !other.deleted() && !other.id().equals(entry.id()))
                                .isEmpty());
        Stream<User> linked = entry.people().stream()
                .flatMap(key -> people.withKey(key).stream())
                .map(People.Person::user);
        Set<String> keys = new HashSet<>();
        return Stream.concat(linked, named).filter(user -> keys.add(user.key())).toList();
    }

    /** An address that users can set themselves is enough to block them. It must not get them anyone's groups. */
    public static boolean isSurelyNamed(IdentityProvider.Interactive provider, User user) {
        return !EMAIL.equals(provider.scimMatch()) || user.hasVerifiedEmail();
    }

    /** The keys of the people whom the user with this ID was found to be. Empty for an ID that is no user's. */
    public Set<String> peopleWithId(String directory, String id) {
        return Optional.ofNullable(store.indexOf(directory))
                .flatMap(index -> index.withId(id))
                .map(DirectoryIndex.Listed::people)
                .orElse(Set.of());
    }

    public boolean isDeletedUser(String directory, String id) {
        return Optional.ofNullable(store.indexOf(directory))
                .flatMap(index -> index.withId(id))
                .filter(DirectoryIndex.Listed::deleted)
                .isPresent();
    }

    /** The time is when the provider last gave the user's claims. */
    User apply(User user, Directory.Origin origin, Instant claimedAt) {
        if (store.isEmpty()) {
            return user;
        }
        Snapshot snapshot = engine.snapshot();
        for (String key : snapshot.users().keysOfSamePerson(user.key())) {
            String idp = key.substring(0, key.indexOf(':'));
            if (find(snapshot, idp, user)
                    .filter(found -> found.listed().blocked())
                    .isPresent()) {
                return DirectoryNote.out(
                        user, "Identity Provider '" + idp + "' has deactivated or deleted the user by SCIM");
            }
        }
        Found found = find(snapshot, user.idp(), user).orElse(null);
        if (found == null) {
            return user;
        }
        boolean linked = found.listed().people().contains(user.key());
        boolean sure = linked || isSurelyNamed(found.provider(), user);
        if (sure && !linked && origin != Directory.Origin.SIMULATION) {
            linkLater(
                    DirectoryEntry.directoryOf(snapshot, user.idp()),
                    found.listed().id(),
                    user.key());
        }
        if (!found.index().hasGroups()) {
            return user;
        }
        PushedGroups groups = new PushedGroups(
                snapshot,
                found.index(),
                found.listed(),
                sure && found.provider().scimToken() != null);
        return groups.applyTo(user, origin, claimedAt);
    }

    private record Found(IdentityProvider.Interactive provider, DirectoryIndex index, DirectoryIndex.Listed listed) {}

    /** A disabled entry's blocks still hold, at another entry for the same issuer. */
    private Optional<Found> find(Snapshot snapshot, String idp, User user) {
        DirectoryIndex index = store.indexOf(DirectoryEntry.directoryOf(snapshot, idp));
        Spec spec = snapshot.entry(Kind.IDENTITY_PROVIDER, idp).map(Entry::spec).orElse(null);
        return index != null && spec instanceof IdentityProvider.Interactive provider
                ? index.find(User.key(idp, user.subject()), namesOf(provider, user))
                        .map(listed -> new Found(provider, index, listed))
                : Optional.empty();
    }

    private static List<String> namesOf(IdentityProvider.Interactive provider, User user) {
        String claim = provider.scimMatch();
        if (claim != null) {
            return claim.equals("sub") ? List.of(user.subject()) : Json.strings(user.claim(claim));
        }
        String email = user.hasVerifiedEmail() ? Json.text(user.claims(), EMAIL) : null;
        return email == null ? List.of(user.subject()) : List.of(user.subject(), email);
    }

    /** If it fails, the user's next request tries again. */
    private void linkLater(String directory, String id, String userKey) {
        if (beingLinked.add(userKey)) {
            Futures.whenDone(
                    workers.supply(() -> store.find(directory, DirectoryEntry.Type.USER, id)
                            .map(entry -> store.save(entry.linkedTo(List.of(userKey))))),
                    outcome -> beingLinked.remove(userKey));
        }
    }
}
