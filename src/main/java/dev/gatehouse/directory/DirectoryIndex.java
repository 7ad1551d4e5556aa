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
import java.util.ArrayList;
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

/** What a decision needs of one provider's pushed users and groups, in memory. */
final class DirectoryIndex {
    /** A pushed user. The name is in its comparable form. */
    record Listed(String id, String name, boolean blocked, boolean deleted, Set<String> people) {}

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
            putUser(entry);
        } else {
            putGroup(entry);
        }
    }

    /** The user that this person was found to be, and else the first with one of the names. One that was made anew wins over a deleted one. */
    synchronized Optional<Listed> find(String userKey, List<String> names) {
        List<Listed> candidates = new ArrayList<>(usersByPerson.get(userKey));
        names.forEach(name -> candidates.addAll(usersByName.get(DirectoryEntry.comparable(name))));
        return candidates.stream().min(Comparator.comparing(Listed::deleted));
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

    private void putUser(DirectoryEntry entry) {
        Listed user = new Listed(
                ids.intern(entry.id()),
                DirectoryEntry.comparable(entry.name()),
                entry.blocksItsUser(),
                entry.deleted(),
                Set.copyOf(entry.people()));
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
                entry.groupNames(),
                entry.memberIds().stream().map(ids::intern).collect(Collectors.toUnmodifiableSet()));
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
