package dev.gatehouse.gateway.catalog;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Channel;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.json.Json;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Reads a list to its end. A repeated cursor, too many pages or the deadline stops it, and the result says so. */
final class Pager {
    private static final int MAX_PAGES = 200;
    private static final int MAX_ITEMS = 20_000;
    /** For a legacy server, which does not say how long its list holds. */
    private static final Duration DEFAULT_FRESHNESS = Duration.ofSeconds(5);

    private static final long MAX_FRESH_MILLIS = 60_000;

    private final List<Offer> offers = new ArrayList<>();
    private final Set<String> cursors = new HashSet<>();
    private final Channel channel;
    private final Listing listing;
    private final Function<ObjectNode, Offer> offerOf;
    private final long deadline;
    private Duration freshFor = DEFAULT_FRESHNESS;

    Pager(Channel channel, Listing listing, Duration limit, Function<ObjectNode, Offer> offerOf) {
        this.channel = channel;
        this.listing = listing;
        this.offerOf = offerOf;
        // Early enough that what was read still arrives in time.
        deadline = System.nanoTime() + limit.toNanos() * 3 / 4;
    }

    CompletableFuture<Catalog> read() {
        return channel.handshake().offers(listing.capability()) ? page(Json.object()) : done(null);
    }

    private CompletableFuture<Catalog> page(ObjectNode params) {
        return Outcome.of(channel.request(listing.method(), params)).thenCompose(outcome -> {
            if (outcome.failure()
                    .filter(failure -> failure instanceof RpcError error && error.code() == RpcError.UNKNOWN_METHOD)
                    .isPresent()) {
                return done(null);
            }
            ObjectNode result = outcome.orThrow();
            if (!result.path(listing.member()).isArray()) {
                throw new UpstreamFailure(
                        UpstreamFailure.Fault.BROKEN, "its answer to " + listing.method() + " holds no list");
            }
            result.path(listing.member())
                    .forEach(item ->
                            offers.add(offerOf.apply(item instanceof ObjectNode object ? object : Json.object())));
            freshFor = result.has("ttlMs")
                    ? Duration.ofMillis(Math.min(result.path("ttlMs").asLong(), MAX_FRESH_MILLIS))
                    : freshFor;
            String cursor = result.path("nextCursor").textValue();
            if (cursor == null || (cursor.isEmpty() && !channel.isModern())) {
                return done(null);
            }
            if (!cursors.add(cursor)) {
                return done("the server repeated a cursor");
            }
            boolean exhausted =
                    cursors.size() >= MAX_PAGES || offers.size() >= MAX_ITEMS || System.nanoTime() - deadline > 0;
            return exhausted
                    ? done("it is too long to read in time")
                    : page(Json.object().put("cursor", cursor));
        });
    }

    private CompletableFuture<Catalog> done(@Nullable String truncation) {
        return CompletableFuture.completedFuture(new Catalog(
                offers, truncation == null ? List.of() : List.of("The list is truncated: " + truncation), freshFor));
    }
}
