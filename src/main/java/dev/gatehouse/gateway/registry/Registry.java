package dev.gatehouse.gateway.registry;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Splitter;
import com.google.common.collect.Lists;
import dev.gatehouse.config.ConfigStore;
import dev.gatehouse.config.Item;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.Toolset;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The enabled entries that have listed: true, each as a server.json. Anyone may read them, so they hold nothing but gateway URLs. */
@Service
public class Registry {
    /** An entry is only a name for an address, so it never gets another version. */
    static final String VERSION = "1.0.0";

    private static final String SCHEMA = "https://static.modelcontextprotocol.io/schemas/2025-12-11/server.schema.json";
    private static final int MAX_DESCRIPTION = 100;

    /** The entries by their names in the registry. No time is stored with an entry, so that of this listing stands for all. */
    record Listing(Snapshot snapshot, NavigableMap<String, ObjectNode> entries, Instant madeAt) {}

    private final ConfigStore config;
    private final PolicyEngine engine;
    private final Clock clock;
    private final String baseUrl;
    private volatile @Nullable Listing latest;

    @Inject
    public Registry(ConfigStore config, PolicyEngine engine, Settings settings, Clock clock) {
        this.config = config;
        this.engine = engine;
        this.clock = clock;
        baseUrl = settings.baseUrl();
    }

    Listing listing() {
        Listing known = latest;
        Snapshot snapshot = engine.snapshot();
        if (known == null || !known.snapshot().equals(snapshot)) {
            known = make(snapshot);
            latest = known;
        }
        return known;
    }

    private Listing make(Snapshot snapshot) {
        Listing listing = new Listing(snapshot, new TreeMap<>(), clock.instant().truncatedTo(ChronoUnit.SECONDS));
        Map<String, Item> items = config.state().items();
        for (ServerWorkload server : snapshot.enabled(Kind.SERVER_WORKLOAD, ServerWorkload.class)) {
            if (server.listed()) {
                add(listing, server.name(), items.get(Item.id(Kind.SERVER_WORKLOAD, server.name())));
            }
        }
        for (Toolset toolset : snapshot.enabled(Kind.TOOLSET, Toolset.class)) {
            if (toolset.listed()) {
                add(listing, toolset.name(), items.get(Item.id(Kind.TOOLSET, toolset.name())));
            }
        }
        return listing;
    }

    private void add(Listing listing, String name, @Nullable Item item) {
        String description =
                item == null ? "" : item.document().path("description").asText().replaceAll("\\s+", " ");
        boolean isUsable = !description.isBlank() && !namesAnAddress(description, listing.snapshot());
        ObjectNode entry = Json.object();
        ObjectNode server = entry.putObject("server")
                .put("$schema", SCHEMA)
                .put("name", namespace() + "/" + name)
                .put("title", name)
                .put("description", Text.line(isUsable ? description : name + " through Gatehouse", MAX_DESCRIPTION))
                .put("version", VERSION);
        server.putArray("remotes").addObject().put("type", "streamable-http").put("url", baseUrl + "/mcp/" + name);
        entry.putObject("_meta")
                .putObject("io.modelcontextprotocol.registry/official")
                .put("status", "active")
                .put("publishedAt", listing.madeAt().toString())
                .put("updatedAt", listing.madeAt().toString())
                .put("isLatest", true);
        listing.entries().put(server.path("name").asText(), entry);
    }

    /** Admins write descriptions for each other, and may say where a server runs. */
    private static boolean namesAnAddress(String description, Snapshot snapshot) {
        String text = description.toLowerCase(Locale.ROOT);
        return text.matches("(?s).*(://|\\d+\\.\\d+\\.\\d+\\.\\d+|\\w:\\d{2,5}).*")
                || snapshot.all(Kind.SERVER_WORKLOAD, ServerWorkload.class).stream()
                        .map(server -> server.url().form().host())
                        .anyMatch(host -> (host.contains(".") || !snapshot.isEnabled(Kind.SERVER_WORKLOAD, host))
                                && text.matches("(?s).*\\b" + Pattern.quote(host) + "\\b.*"));
    }

    /** The registry's names begin with a host name backwards, as in com.example.gatehouse. */
    private String namespace() {
        List<String> labels =
                Splitter.on('.').splitToList(WebUrl.parse(baseUrl).host().replaceAll("[^a-z0-9.-]", "-"));
        return String.join(".", Lists.reverse(labels));
    }
}
