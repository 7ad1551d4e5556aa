package dev.gatehouse.gateway.catalog;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.gateway.upstream.Upstreams;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.json.UnreadableJson;
import dev.gatehouse.platform.limits.ByteBudget;
import dev.gatehouse.platform.text.Text;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Reads one list of one server to its end. A repeated cursor, a limit or the deadline stops it, and the catalog's notes say so. */
final class ListReader {
    private static final int MAX_PAGES = 200;
    private static final int MAX_LEFT_OUT = 20;
    private static final int MAX_ENTRIES = 20_000;
    private static final int MAX_BYTES = 16 * 1024 * 1024;

    /** For a legacy server, which does not say how long its list holds. */
    private static final Duration DEFAULT_FRESHNESS = Duration.ofSeconds(5);

    private static final long MAX_FRESH_MILLIS = 60_000;

    private final List<CatalogEntry> entries = new ArrayList<>();
    private final Set<String> notes = new LinkedHashSet<>();
    private final Set<String> cursorHashes = new HashSet<>();
    private final Upstreams upstreams;
    private final SharedEntries shared;
    private final ByteBudget.Reservation memory;
    private final Clock clock;
    private final Route route;
    private final ListKind kind;
    private final long deadline;
    private Duration freshFor = DEFAULT_FRESHNESS;
    private int bytes;
    private int ownBytes;

    ListReader(Upstreams upstreams, SharedEntries shared, ByteBudget budget, Clock clock, Route route, ListKind kind) {
        this.upstreams = upstreams;
        this.shared = shared;
        this.clock = clock;
        this.route = route;
        this.kind = kind;
        memory = budget.open(ByteBudget.Use.REPLY);
        // Early enough that what was read still arrives in time.
        deadline = System.nanoTime() + route.server().listTimeout().toNanos() * 3 / 4;
    }

    CompletableFuture<Catalog> read() {
        return readFrom(Json.object()).whenComplete((catalog, failure) -> memory.release());
    }

    private CompletableFuture<Catalog> readFrom(ObjectNode params) {
        return Outcome.of(upstreams.list(route, UpstreamRequest.of(kind.method(), params)))
                .thenCompose(outcome -> {
                    boolean hasNoSuchList = outcome.failure().orElse(null) instanceof RpcError error
                            && error.code() == RpcError.UNKNOWN_METHOD;
                    String cursor = hasNoSuchList ? null : addPage(outcome.orThrow());
                    return cursor == null
                            ? completedFuture(
                                    new Catalog(entries, List.copyOf(notes), clock.instant(), freshFor, ownBytes))
                            : readFrom(Json.object().put("cursor", cursor));
                });
    }

    /** Returns the cursor of the next page, if that is to be read. */
    private @Nullable String addPage(ObjectNode page) {
        if (!RawJson.isArray(page.path(kind.member()))) {
            throw new UpstreamFailure(
                    UpstreamFailure.Fault.BROKEN, "its answer to " + kind.method() + " holds no list");
        }
        JsonOutline.elements(page.path(Results.LEFT_OUT), MAX_LEFT_OUT)
                .forEach(reason -> notes.add(Text.line(reason.asText(), 400)));
        if (page.has("ttlMs")) {
            freshFor = Duration.ofMillis(Math.min(page.path("ttlMs").asLong(), MAX_FRESH_MILLIS));
        }
        for (JsonNode item : JsonOutline.elements(page.path(kind.member()), MAX_ENTRIES + 1)) {
            RawJson json = RawJson.of(item);
            bytes += json.byteCount();
            if (entries.size() == MAX_ENTRIES || bytes > MAX_BYTES) {
                return truncated("it has more than 20,000 entries or 16 MiB");
            }
            add(json);
        }
        String cursor = page.path("nextCursor").textValue();
        if (cursor != null && !cursorHashes.add(Secrets.hash(cursor))) {
            return truncated("the server repeated a cursor");
        }
        boolean exhausted = cursorHashes.size() >= MAX_PAGES || System.nanoTime() - deadline > 0;
        return cursor != null && exhausted ? truncated("it is too long to read in time") : cursor;
    }

    private void add(RawJson json) {
        CatalogEntry entry = shared.find(route.serverName(), kind, json);
        if (entry == null) {
            try {
                entry = shared.add(route.serverName(), kind, json);
            } catch (UnreadableJson e) {
                notes.add("An entry is hidden: " + e.getMessage());
                return;
            }
            ownBytes += json.byteCount();
            memory.add(json.byteCount());
        }
        entries.add(entry);
    }

    private @Nullable String truncated(String why) {
        notes.add("The list is truncated: " + why);
        return null;
    }
}
