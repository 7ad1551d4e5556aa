package dev.gatehouse.gateway.catalog;

import dev.gatehouse.gateway.naming.Namespace;
import dev.gatehouse.platform.text.Text;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** One list of one server, as one user sees it. The notes say what was left out, and why. */
public final class Catalog {
    private static final int MAX_NOTES = 20;
    private static final int BYTES_PER_ENTRY = 100;
    private static final int BYTES_PER_CATALOG = 1024;

    /** A definition is kept as it came, and in the forms that clients get. */
    private static final int COPIES_PER_DEFINITION = 3;

    private final Map<String, CatalogEntry> byName = new LinkedHashMap<>();
    private final Map<String, CatalogEntry> byShownName = new HashMap<>();
    private final List<String> notes;
    private final Instant fetchedAt;
    private final Duration freshFor;
    private final int ownBytes;
    private volatile boolean readInVain;

    /** The own bytes are those of the definitions that no other catalog had when this one was read. */
    Catalog(List<CatalogEntry> entries, List<String> notes, Instant fetchedAt, Duration freshFor, int ownBytes) {
        List<String> all = new ArrayList<>(notes);
        for (CatalogEntry entry : entries) {
            if (entry.fault() != null) {
                all.add(Text.quote(entry.name()) + " is hidden: " + entry.fault());
            } else if (!byName.containsKey(entry.name()) && byShownName.putIfAbsent(entry.shownName(), entry) == null) {
                byName.put(entry.name(), entry);
                if (entry.outputSchemaFault() != null) {
                    all.add(Text.quote(entry.name()) + " is shown without its outputSchema: "
                            + entry.outputSchemaFault());
                }
            }
        }
        this.notes = all.stream().distinct().limit(MAX_NOTES).toList();
        this.fetchedAt = fetchedAt;
        this.freshFor = freshFor;
        this.ownBytes = ownBytes;
    }

    public Collection<CatalogEntry> entries() {
        return byName.values();
    }

    /** They quote the server. {@link FanOut.Part#notes} has them as a client may see them. */
    public List<String> notes() {
        return notes;
    }

    Optional<CatalogEntry> find(String name, Namespace namespace) {
        return Optional.ofNullable((namespace.isShared() ? byShownName : byName).get(name));
    }

    /** By the server's own caching hint. */
    boolean isFresh(Instant now) {
        return isYoungerThan(freshFor, now);
    }

    boolean isYoungerThan(Duration age, Instant now) {
        return !now.isBefore(fetchedAt) && now.isBefore(fetchedAt.plus(age));
    }

    /** Notes that it was read to look for a name which it does not have. */
    void markReadInVain() {
        readInVain = true;
    }

    boolean wasReadInVain() {
        return readInVain;
    }

    /** Roughly what keeping it costs. */
    int heapBytes() {
        return BYTES_PER_CATALOG + byName.size() * BYTES_PER_ENTRY + ownBytes * COPIES_PER_DEFINITION;
    }
}
