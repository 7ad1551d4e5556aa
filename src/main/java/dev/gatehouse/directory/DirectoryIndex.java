package dev.gatehouse.directory;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Comparators;
import com.google.common.collect.HashMultimap;
import com.google.common.collect.HashMultiset;
import com.google.common.collect.Interner;
import com.google.common.collect.Interners;
import com.google.common.collect.Multiset;
import com.google.common.collect.SetMultimap;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What a decision needs of one provider's pushed users and groups, in memory. */
final class DirectoryIndex {
    /**
     * A pushed user. The names are in their comparable form.
     *
     * @param formerNames when it lost each
     * @param namedSince when it got its present name
     */
    record Listed(
            String id,
            String name,
            Map<String, Instant> formerNames,
            Instant namedSince,
            String externalId,
            boolean blocked,
            boolean deleted,
            Set<String> people) {
        /** True if it has one of the names, or had it at that time or later. */
        boolean hasOrHadOneOf(List<String> names, Instant since) {
            return names.contains(name)
                    || names.stream()
                            .anyMatch(former -> formerNames.containsKey(former)
                                    && !formerNames.get(former).isBefore(since));
        }

        /** False only if the provider's own IDs tell them apart. */
        boolean mayBeSameAs(Listed other) {
            return externalId.isEmpty() || other.externalId.isEmpty() || externalId.equals(other.externalId);
        }
    }

    private record Group(List<String> names, Set<String> memberIds) {}

    private final Interner<String> ids = Interners.newWeakInterner();
    private final Map<String, Listed> usersById = new HashMap<>();
    private final SetMultimap<String, Listed> usersByName = HashMultimap.create(16, 1);
    private final SetMultimap<String, Listed> usersByPerson = HashMultimap.create(16, 1);
    private final Map<String, Group> groupsById = new HashMap<>();
    private final SetMultimap<String, String> groupIdsByMember = HashMultimap.create();
    private final Multiset<String> groupNames = HashMultiset.create();
    private final Map<String, Instant> formerGroupNames = new HashMap<>();

    synchronized void put(DirectoryEntry entry) {
        if (entry.type() == DirectoryEntry.Type.USER) {
            putUser(listedOf(entry));
        } else {
            putGroup(entry);
        }
    }

    /**
     * The pushed user that a person is. Names pass from one person to another, and the claims may be older or newer than the push. So a
     * user that they were found to be holds while it explains their names, and gives way to one that has the name which they have now.
     *
     * @param claimedAt when the provider gave these names
     * @param ownChoice true if the person can set these names themselves, which must not lead them away from a block
     */
    synchronized Optional<Listed> find(String userKey, List<String> names, Instant claimedAt, boolean ownChoice) {
        Comparator<Listed> order = Comparator.comparing(Listed::deleted)
                .thenComparing(Listed::blocked, Comparator.reverseOrder())
                .thenComparing(Listed::id);
        List<Listed> linked = usersByPerson.get(userKey).stream().sorted(order).toList();
        List<Listed> named = names.stream()
                .flatMap(name -> usersByName.get(name).stream())
                .sorted(order)
                .toList();
        Optional<Listed> known = linked.stream()
                .filter(user -> ownChoice || user.hasOrHadOneOf(names, claimedAt))
                .findFirst();
        if (known.isPresent()) {
            Listed user = known.get();
            return named.stream()
                    .filter(anew -> user.deleted()
                            && !anew.deleted()
                            && user.hasOrHadOneOf(List.of(anew.name()), Instant.MIN)
                            && user.mayBeSameAs(anew))
                    .findFirst()
                    .or(() -> known);
        }
        return Stream.of(named.stream().filter(user -> !user.deleted()), linked.stream(), named.stream())
                .flatMap(users -> users)
                .findFirst();
    }

    synchronized Optional<Listed> withId(String id) {
        return Optional.ofNullable(usersById.get(id));
    }

    /** The names of the groups that a user is in, itself or through other groups. */
    synchronized Set<String> groupsOf(String memberId) {
        Set<String> names = new TreeSet<>();
        Set<String> seen = new HashSet<>();
        Deque<String> waiting = new ArrayDeque<>(groupIdsByMember.get(memberId));
        while (!waiting.isEmpty()) {
            String groupId = waiting.poll();
            if (seen.add(groupId)) {
                names.addAll(requireNonNull(groupsById.get(groupId)).names());
                waiting.addAll(groupIdsByMember.get(groupId));
            }
        }
        return names;
    }

    synchronized boolean hasGroups() {
        return !groupsById.isEmpty();
    }

    synchronized boolean hasGroup(String name) {
        return groupNames.contains(name);
    }

    /** True if a group of this name was renamed or deleted after that time. */
    synchronized boolean hasLostGroupSince(String name, Instant time) {
        return formerGroupNames.getOrDefault(name, Instant.MIN).isAfter(time);
    }

    /** What this index would know about one person after a change that is not yet stored. */
    synchronized DirectoryIndex about(String userKey, List<String> names, DirectoryEntry changed) {
        DirectoryIndex small = new DirectoryIndex();
        usersByPerson.get(userKey).forEach(small::putUser);
        names.forEach(name -> usersByName.get(name).forEach(small::putUser));
        small.put(changed);
        return small;
    }

    private Listed listedOf(DirectoryEntry entry) {
        return new Listed(
                ids.intern(entry.id()),
                DirectoryEntry.comparable(entry.name()),
                entry.formerNames(),
                entry.formerNames().values().stream()
                        .max(Comparator.naturalOrder())
                        .orElse(entry.createdAt()),
                entry.attributes().path(DirectoryEntry.EXTERNAL_ID).asText(),
                entry.blocksItsUser(),
                entry.deleted(),
                Set.copyOf(entry.people()));
    }

    private void putUser(Listed user) {
        Listed old = usersById.put(user.id(), user);
        if (old != null) {
            usersByName.remove(old.name(), old);
            old.people().forEach(person -> usersByPerson.remove(person, old));
        }
        usersByName.put(user.name(), user);
        user.people().forEach(person -> usersByPerson.put(person, user));
    }

    private void putGroup(DirectoryEntry entry) {
        String id = ids.intern(entry.id());
        Group group = new Group(
                entry.names(), entry.memberIds().stream().map(ids::intern).collect(Collectors.toUnmodifiableSet()));
        Group old = groupsById.put(id, group);
        if (old != null) {
            old.names().forEach(groupNames::remove);
            old.memberIds().forEach(member -> groupIdsByMember.remove(member, id));
        }
        groupNames.addAll(group.names());
        group.memberIds().forEach(member -> groupIdsByMember.put(member, id));
        entry.formerNames().forEach((name, lostAt) -> formerGroupNames.merge(name, lostAt, Comparators::max));
    }
}
