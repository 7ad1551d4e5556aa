package dev.gatehouse.gateway;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.util.RawValue;
import dev.gatehouse.gateway.catalog.Catalog;
import dev.gatehouse.gateway.catalog.Listing;
import dev.gatehouse.gateway.catalog.Offer;
import dev.gatehouse.gateway.catalog.Pins;
import dev.gatehouse.gateway.catalog.Uris;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Vault;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/** Answers the four list methods with what policy lets the caller use. */
@Service
public class Lists {
    static final String PROBLEMS = "dev.gatehouse/problems";

    private final FanOut fanOut;
    private final SecondHop secondHop;
    private final Links links;
    private final Pins pins;
    private final Vault vault;
    private final int pageSize;

    @Inject
    public Lists(FanOut fanOut, SecondHop secondHop, Links links, Pins pins, Vault vault, Settings settings) {
        this.fanOut = fanOut;
        this.secondHop = secondHop;
        this.links = links;
        this.pins = pins;
        this.vault = vault;
        pageSize = settings.number(Setting.LIST_PAGE_SIZE);
    }

    CompletableFuture<ObjectNode> list(Call call, Listing listing) {
        String label = "cursor " + listing + " " + call.visit().server() + " "
                + call.visit().caller().principal();
        JsonNode cursor = call.message().params().path("cursor");
        int offset = cursor.isMissingNode() || cursor.isNull()
                ? 0
                : vault.tryOpen(label, cursor.asText())
                        .map(Integer::valueOf)
                        .orElseThrow(() -> RpcError.invalidParams("The cursor is not one that this list gave."));
        Optional.ofNullable(call.visit().server()).ifPresent(server -> secondHop.require(call, server));
        return fanOut.read(call, listing).thenApply(parts -> {
            List<RawValue> items = items(call, listing, parts);
            ObjectNode result = Json.object();
            int end = (int) Math.min(items.size(), (long) offset + pageSize);
            items.subList(Math.min(offset, end), end).forEach(result.putArray(listing.member())::addRawValue);
            if (end < items.size()) {
                result.put("nextCursor", vault.seal(label, String.valueOf(end)));
            }
            ArrayNode problems = problems(parts);
            if (!problems.isEmpty()) {
                Message.metaOf(result).set(PROBLEMS, problems);
            }
            return result;
        });
    }

    private List<RawValue> items(Call call, Listing listing, List<FanOut.Part> parts) {
        boolean shared = call.visit().isShared();
        List<RawValue> items = new ArrayList<>();
        if (listing == Listing.TOOLS) {
            items.addAll(BuiltInTools.definitions(shared, parts.stream().anyMatch(FanOut.Part::needsConnection)));
        }
        Set<String> webUrls = new HashSet<>();
        for (FanOut.Part part : parts) {
            // With one server there is nothing else to show, and an empty list would hide its failure.
            Optional<Catalog> catalog = shared || part.needsConnection()
                    ? part.catalog().value()
                    : Optional.of(part.catalog().orThrow());
            for (Offer offer : catalog.map(Catalog::offers).orElse(List.of())) {
                if (part.route().decision().permits(listing.feature(), offer.name())
                        && (listing != Listing.TOOLS || pins.admits(part.route().server(), offer))
                        && (!Uris.isWeb(offer.shownName()) || webUrls.add(offer.shownName()))) {
                    items.add(offer.json(shared, !call.client().isModern()));
                }
            }
        }
        return items;
    }

    /** A note quotes the server's names, and under enforce no word of the server's reaches a model unreviewed. */
    private static List<String> notes(FanOut.Part part, Catalog catalog) {
        return part.route().server().pinning() == ServerWorkload.Pinning.ENFORCE
                        && !catalog.notes().isEmpty()
                ? List.of("Part of its list is not valid, and was left out.")
                : catalog.notes();
    }

    private ArrayNode problems(List<FanOut.Part> parts) {
        ArrayNode problems = Json.array();
        for (FanOut.Part part : parts) {
            part.problem().ifPresent(problem -> {
                ObjectNode entry =
                        problems.addObject().put("server", part.server()).put("problem", problem);
                if (part.needsConnection()) {
                    entry.put("connectUrl", links.connectUrl(part.route()));
                }
            });
            part.catalog()
                    .value()
                    .ifPresent(catalog -> notes(part, catalog)
                            .forEach(note -> problems.addObject()
                                    .put("server", part.server())
                                    .put("problem", note)));
        }
        return problems;
    }
}
