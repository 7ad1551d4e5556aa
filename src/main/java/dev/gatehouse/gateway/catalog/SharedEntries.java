package dev.gatehouse.gateway.catalog;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gatehouse.gateway.naming.ShownNames;
import dev.gatehouse.platform.json.RawJson;
import org.jspecify.annotations.Nullable;

/** Gives all catalogs that hold the same definition the same entry, so that it is checked once and kept once. */
final class SharedEntries {
    private record Key(String server, ListKind kind, RawJson json) {}

    private final Cache<Key, CatalogEntry> entries =
            Caffeine.newBuilder().weakValues().executor(Runnable::run).build();
    private final ShownNames names;

    SharedEntries(ShownNames names) {
        this.names = names;
    }

    @Nullable
    CatalogEntry find(String server, ListKind kind, RawJson json) {
        return entries.getIfPresent(new Key(server, kind, json));
    }

    CatalogEntry add(String server, ListKind kind, RawJson json) {
        return entries.get(
                new Key(server, kind, json.detached()), key -> new CatalogEntry(server, kind, key.json(), names));
    }
}
