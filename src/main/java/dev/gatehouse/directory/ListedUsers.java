package dev.gatehouse.directory;

import static java.util.Objects.requireNonNullElseGet;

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
    private final SignInEnding ending;
    private final PolicyEngine engine;
    private final Workers workers;

    @Inject
    public ListedUsers(DirectoryStore store, People people, SignInEnding ending, PolicyEngine engine, Workers workers) {
        this.ending = ending;
        this.store = store;
        this.people = people;
        this.engine = engine;
        this.workers = workers;
    }

    /** The people whom a pushed user stands for, among those linked to it and those with its name. It blocks. */
    public List<User> matching(IdentityProvider.Interactive provider, DirectoryEntry entry) {
        DirectoryIndex index = requireNonNullElseGet(store.indexOf(entry.directory()), DirectoryIndex::new);
        Set<String> keys = new HashSet<>();
        return Stream.concat(
                        entry.people().stream().flatMap(key -> people.withKey(key).stream()),
                        people.withValue(provider.name(), entry.name().strip()).stream())
                .filter(person -> keys.add(person.user().key()))
                .filter(person -> {
                    User user = person.user();
                    List<String> names = namesOf(provider, user);
                    return index.about(user.key(), names, entry)
                            .find(user.key(), names, person.lastSignIn(), !isSurelyNamed(provider, user))
                            .filter(found -> found.id().equals(entry.id()))
                            .isPresent();
                })
                .map(People.Person::user)
                .toList();
    }

    /** Someone who has this name in a claim that is not the one compared, or is not verified. It blocks. */
    public Optional<User> nearlyMatching(IdentityProvider provider, DirectoryEntry entry) {
        return people.withValue(provider.name(), entry.name().strip()).stream()
                .map(People.Person::user)
                .findFirst();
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
            Optional<Found> blocked = find(snapshot, idp, user, claimedAt)
                    .filter(found -> found.listed().blocked());
            if (blocked.isPresent()) {
                linkIfNew(blocked.get(), key, origin);
                return DirectoryNote.out(
                        user, "Identity Provider '" + idp + "' has deactivated or deleted the user by SCIM");
            }
        }
        Found found = find(snapshot, user.idp(), user, claimedAt).orElse(null);
        if (found == null) {
            return user;
        }
        if (isSurelyNamed(found.provider(), user)) {
            linkIfNew(found, user.key(), origin);
        }
        if (!found.index().hasGroups()) {
            return user;
        }
        PushedGroups groups = new PushedGroups(
                snapshot,
                found.index(),
                found.listed(),
                isBeyondDoubt(found, user, claimedAt) && found.provider().scimToken() != null);
        return groups.applyTo(user, origin, claimedAt);
    }

    /** Groups go only by a name that the pushed user has or had. If several people have had it, they go only by claims that are newer. */
    private static boolean isBeyondDoubt(Found found, User user, Instant claimedAt) {
        DirectoryIndex.Listed listed = found.listed();
        List<String> names = namesOf(found.provider(), user);
        boolean alone = Set.of(user.key()).containsAll(listed.people());
        return isSurelyNamed(found.provider(), user)
                && (alone
                        ? listed.hasOrHadOneOf(names, Instant.MIN)
                        : names.contains(listed.name()) && !claimedAt.isBefore(listed.namedSince()));
    }

    private record Found(IdentityProvider.Interactive provider, DirectoryIndex index, DirectoryIndex.Listed listed) {}

    /** A disabled entry's blocks still hold, at another entry for the same issuer. */
    private Optional<Found> find(Snapshot snapshot, String idp, User user, Instant claimedAt) {
        DirectoryIndex index = store.indexOf(DirectoryEntry.directoryOf(snapshot, idp));
        Spec spec = snapshot.entry(Kind.IDENTITY_PROVIDER, idp).map(Entry::spec).orElse(null);
        return index != null && spec instanceof IdentityProvider.Interactive provider
                ? index.find(
                                User.key(idp, user.subject()),
                                namesOf(provider, user),
                                claimedAt,
                                !isSurelyNamed(provider, user))
                        .map(listed -> new Found(provider, index, listed))
                : Optional.empty();
    }

    private static List<String> namesOf(IdentityProvider.Interactive provider, User user) {
        return valuesOf(provider, user).stream().map(DirectoryEntry::comparable).toList();
    }

    private static List<String> valuesOf(IdentityProvider.Interactive provider, User user) {
        String claim = provider.scimMatch();
        if (claim != null) {
            return claim.equals("sub") ? List.of(user.subject()) : Json.strings(user.claim(claim));
        }
        String email = user.hasVerifiedEmail() ? Json.text(user.claims(), EMAIL) : null;
        return email == null ? List.of(user.subject()) : List.of(user.subject(), email);
    }

    /**
     * The link outlasts a change of names or of scimMatch. A block that matches only now ends what the push could not. If this fails, the
     * user's next request tries again. Nobody is linked to a deleted user, since they may be new, with a name that was that user's.
     */
    private void linkIfNew(Found found, String userKey, Directory.Origin origin) {
        if (origin == Directory.Origin.SIMULATION
                || found.listed().deleted()
                || found.listed().people().contains(userKey)
                || !beingLinked.add(userKey)) {
            return;
        }
        Futures.whenDone(
                workers.supply(() -> {
                    if (found.listed().blocked()) {
                        ending.endAll(userKey);
                    }
                    return store.withId(found.listed().id()).map(entry -> store.save(entry.linkedTo(List.of(userKey))));
                }),
                outcome -> beingLinked.remove(userKey));
    }
}
