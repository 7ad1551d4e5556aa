package dev.gatehouse.gateway.catalog;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.policy.Pinned;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** What a node needs to know of one server's pins, without the definitions themselves. It does not change once it is shared. */
final class PinIndex {
    static final int MAX_PINS = 25_000;

    private static final long MAX_BYTES = 32L * 1024 * 1024;

    /** For a server that changes a definition on every request. */
    private static final int MAX_WAITING_PER_NAME = 20;

    private final Map<String, Boolean> acceptedByHash = new HashMap<>();
    private final Map<String, String> newestHashBySubject = new HashMap<>();
    private final Map<String, JsonNode> annotationsByAcceptedHash = new HashMap<>();
    private final Map<String, String> newestAcceptedHashByTool = new HashMap<>();
    private final Multiset<String> waitingSubjects = HashMultiset.create();
    private final Set<String> waitingAsReadOnly = new HashSet<>();
    private final Set<Definition.Kind> kindsSeen;
    private long bytes;

    /** The kinds seen are those of which the server has given its first list. */
    PinIndex(List<Pin> oldestFirst, Set<Definition.Kind> kindsSeen) {
        this.kindsSeen = kindsSeen;
        for (Pin pin : oldestFirst) {
            acceptedByHash.put(pin.hash(), pin.accepted());
            newestHashBySubject.put(pin.subject(), pin.hash());
            bytes += pin.definition().byteCount();
            if (!pin.accepted()) {
                waitingSubjects.add(pin.subject());
                if (Definition.annotationsIn(pin.definition())
                        .path(Pinned.READ_ONLY_HINT)
                        .booleanValue()) {
                    waitingAsReadOnly.add(pin.hash());
                }
            } else if (pin.kindOrTool() == Definition.Kind.TOOL) {
                annotationsByAcceptedHash.put(pin.hash(), Definition.annotationsIn(pin.definition()));
                newestAcceptedHashByTool.put(pin.tool(), pin.hash());
            }
        }
    }

    boolean isAccepted(@Nullable String hash) {
        return acceptedByHash.getOrDefault(hash, false);
    }

    /**
     * The annotations that count for a tool which is now shown with this hash: its own if it is accepted, and otherwise those of the
     * last one that was. A server can thus take readOnlyHint back at once, but not add it.
     */
    @Nullable
    JsonNode annotationsOf(String tool, @Nullable String shownHash) {
        JsonNode accepted = annotationsByAcceptedHash.get(shownHash);
        if (accepted != null) {
            return accepted;
        }
        JsonNode earlier = annotationsByAcceptedHash.get(newestAcceptedHashByTool.get(tool));
        return earlier == null || !earlier.has(Pinned.READ_ONLY_HINT) || waitingAsReadOnly.contains(shownHash)
                ? earlier
                : JsonOutline.open(earlier).put(Pinned.READ_ONLY_HINT, false);
    }

    boolean hasFirstList(Definition.Kind kind) {
        return kindsSeen.contains(kind);
    }

    @Nullable
    String newestHashOf(Definition.Kind kind, String name) {
        return newestHashBySubject.get(Pin.subjectOf(kind, name));
    }

    Set<String> namesOf(Definition.Kind kind) {
        String prefix = Pin.subjectOf(kind, "");
        return newestHashBySubject.keySet().stream()
                .filter(subject -> subject.startsWith(prefix))
                .map(subject -> subject.substring(prefix.length()))
                .collect(Collectors.toSet());
    }

    /** A definition that is past a limit is not recorded, and so stays unaccepted. */
    boolean needsRecording(Definition shown) {
        return !acceptedByHash.containsKey(shown.hash())
                && acceptedByHash.size() < MAX_PINS
                && bytes < MAX_BYTES
                && waitingSubjects.count(Pin.subjectOf(shown.kind(), shown.name())) < MAX_WAITING_PER_NAME;
    }
}
