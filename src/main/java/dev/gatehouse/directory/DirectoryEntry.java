package dev.gatehouse.directory;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Ascii;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.Kind;
import java.time.Instant;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A user or a group that a provider has pushed. It is stored, so keep its names. A deleted one stays, with only its names, because a
 * deleted user must stay blocked.
 *
 * @param directory the provider's entry and realm, as {@link #directoryOf} gives them
 * @param attributes as the provider sent them
 * @param people for a user, the keys of those who were found to be them. That outlasts a change of name on either side
 * @param formerNames when it lost each name that it no longer has
 * @param seq of the change that made this version; 0 for a new entry
 */
public record DirectoryEntry(
        String id,
        String directory,
        Type type,
        JsonNode attributes,
        Set<String> people,
        Map<String, Instant> formerNames,
        boolean deleted,
        Instant createdAt,
        Instant changedAt,
        long seq) {
    public enum Type {
        USER("userName"),
        GROUP("displayName");

        private final String nameAttribute;

        Type(String nameAttribute) {
            this.nameAttribute = nameAttribute;
        }

        /** The attribute that is required, and unique in any case. */
        public String nameAttribute() {
            return nameAttribute;
        }
    }

    public static final String EXTERNAL_ID = "externalId";
    public static final String ACTIVE = "active";
    public static final String MEMBERS = "members";

    private static final int MAX_FORMER_NAMES = 20;

    /** With the realm, so that an entry that is given another issuer starts with an empty directory. */
    public static String directoryOf(Snapshot snapshot, String provider) {
        return provider + " "
                + requireNonNullElse(
                        snapshot.standingOf(Kind.IDENTITY_PROVIDER, provider).realm(), "");
    }

    public static DirectoryEntry blank(String directory, Type type, Instant now) {
        return new DirectoryEntry(
                Secrets.newId(), directory, type, Json.object(), Set.of(), Map.of(), false, now, now, 0);
    }

    /** Only A to Z are folded. Unicode's rules would turn a look-alike such as the Kelvin sign into a plain letter. */
    public static String comparable(String name) {
        return Ascii.toLowerCase(name.strip());
    }

    public String name() {
        return attributes.path(type.nameAttribute()).asText();
    }

    public boolean blocksItsUser() {
        return deleted || !attributes.path(ACTIVE).asBoolean(true);
    }

    public Set<String> memberIds() {
        return attributes
                .path(MEMBERS)
                .valueStream()
                .map(member -> member.path("value").asText())
                .collect(Collectors.toSet());
    }

    /** What it goes by. A policy can name a group by either of two values: Entra's tokens have the externalId, and most others' the name. */
    List<String> names() {
        return deleted ? List.of() : namesIn(attributes);
    }

    public DirectoryEntry with(JsonNode newAttributes, Instant now) {
        return new DirectoryEntry(
                id,
                directory,
                type,
                newAttributes,
                people,
                formerAfter(namesIn(newAttributes), now),
                false,
                createdAt,
                now,
                seq);
    }

    public DirectoryEntry asDeleted(Instant now) {
        ObjectNode name = Json.object().put(type.nameAttribute(), name());
        if (type == Type.USER && attributes.has(EXTERNAL_ID)) {
            name.set(EXTERNAL_ID, attributes.get(EXTERNAL_ID));
        }
        return new DirectoryEntry(
                id,
                directory,
                type,
                name,
                people,
                formerAfter(type == Type.USER ? namesIn(attributes) : List.of(), now),
                true,
                createdAt,
                now,
                seq);
    }

    public DirectoryEntry linkedTo(Collection<String> userKeys) {
        Set<String> all = new TreeSet<>(people);
        all.addAll(userKeys);
        return new DirectoryEntry(
                id, directory, type, attributes, all, formerNames, deleted, createdAt, changedAt, seq);
    }

    DirectoryEntry at(long otherSeq) {
        return new DirectoryEntry(
                id, directory, type, attributes, people, formerNames, deleted, createdAt, changedAt, otherSeq);
    }

    private Map<String, Instant> formerAfter(List<String> newNames, Instant now) {

        Map<String, Instant> former = new HashMap<>(formerNames);
        names().forEach(name -> former.put(name, now));
        newNames.forEach(former::remove);
        return former.entrySet().stream()
                .sorted(Map.Entry.<String, Instant>comparingByValue().reversed())
                .limit(MAX_FORMER_NAMES)
                .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue));
    }

    private List<String> namesIn(JsonNode of) {
        if (type == Type.USER) {
            return Stream.ofNullable(Json.text(of, type.nameAttribute()))
                    .map(DirectoryEntry::comparable)
                    .toList();
        }
        return Stream.of(Type.GROUP.nameAttribute(), EXTERNAL_ID)
                .map(attribute -> Json.text(of, attribute))
                .filter(Objects::nonNull)
                .distinct()
                .toList();
    }
}
