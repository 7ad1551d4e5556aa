package dev.gatehouse.gateway.catalog;

import dev.gatehouse.platform.text.Text;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** One list of one server, as one user sees it. The notes say what was left out, and why. */
public final class Catalog {
    private final Map<String, Offer> byName = new LinkedHashMap<>();
    private final Map<String, Offer> byShownName = new HashMap<>();
    private final List<String> notes;
    private final long fetchedAt = System.nanoTime();
    private final Duration freshFor;

    Catalog(List<Offer> offers, List<String> notes, Duration freshFor) {
        List<String> all = new ArrayList<>(notes);
        for (Offer offer : offers) {
            if (offer.fault() != null) {
                all.add(Text.quote(offer.name()) + " is hidden: " + offer.fault());
            } else if (!byName.containsKey(offer.name()) && byShownName.putIfAbsent(offer.shownName(), offer) == null) {
                byName.put(offer.name(), offer);
            }
        }
        this.notes = all.stream().distinct().limit(20).toList();
        this.freshFor = freshFor;
    }

    public Collection<Offer> offers() {
        return byName.values();
    }

    public List<String> notes() {
        return notes;
    }

    public Optional<Offer> find(String name, boolean shared) {
        return Optional.ofNullable((shared ? byShownName : byName).get(name));
    }

    boolean isFresh() {
        return isYoungerThan(freshFor);
    }

    boolean isYoungerThan(Duration age) {
        return System.nanoTime() - fetchedAt < age.toNanos();
    }
}
