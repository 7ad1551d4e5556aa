package dev.gatehouse.gateway.methods;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.util.concurrent.MoreExecutors;
import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.catalog.CatalogEntry;
import dev.gatehouse.gateway.catalog.FanOut;
import dev.gatehouse.gateway.catalog.ListKind;
import dev.gatehouse.gateway.catalog.Pins;
import dev.gatehouse.gateway.guard.Guards;
import dev.gatehouse.gateway.interaction.AccountLinks;
import dev.gatehouse.gateway.naming.ShownUris;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.routing.ServerPolicy;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.crypto.Vault;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.ServerAccess;
import dev.gatehouse.policy.model.ContentFilter;
import jakarta.inject.Inject;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/** Answers the four list methods with what policy and the guards let the caller see. */
@Service
public class Lists {
    private static final String PROBLEMS = "dev.gatehouse/problems";

    private final FanOut fanOut;
    private final ServerPolicy policy;
    private final Guards guards;
    private final Pins pins;
    private final AccountLinks accounts;
    private final Vault vault;
    private final Workers workers;
    private final int pageSize;

    @Inject
    public Lists(
            FanOut fanOut,
            ServerPolicy policy,
            Guards guards,
            Pins pins,
            AccountLinks accounts,
            Vault vault,
            Workers workers,
            Settings settings) {
        this.fanOut = fanOut;
        this.policy = policy;
        this.guards = guards;
        this.pins = pins;
        this.accounts = accounts;
        this.vault = vault;
        this.workers = workers;
        pageSize = settings.number(Setting.LIST_PAGE_SIZE);
    }

    CompletableFuture<ObjectNode> list(Call call, ListKind kind) {
        int offset = offsetOf(call, kind);
        policy.requireEndpointsServer(call);
        return fanOut.read(policy.reachable(call), kind, call.namespace())
                .thenCompose(parts -> CompletableFuture.supplyAsync(
                        () -> merge(call, kind, parts, offset), executorFor(call, parts)));
    }

    /** Showing a definition for the first time builds its tree, and a filter reads it each time. Much of that is work for the threads for payloads. */
    private Executor executorFor(Call call, List<FanOut.Part> parts) {
        CatalogEntry.Form form = formFor(call);
        long bytes = 0;
        for (FanOut.Part part : parts) {
            boolean isFiltered = !part.route()
                    .access()
                    .filtersFor(ContentFilter.Stage.RESULTS)
                    .isEmpty();
            for (CatalogEntry entry : part.entries()) {
                bytes += isFiltered ? entry.definition().json().byteCount() : entry.bytesToConvert(form);
            }
        }
        return bytes > Message.SMALL_BYTES ? workers.payloads() : MoreExecutors.directExecutor();
    }

    private ObjectNode merge(Call call, ListKind kind, List<FanOut.Part> parts, int offset) {
        ObjectNode result = page(call, kind, items(call, kind, parts), offset);
        ArrayNode problems = problems(parts);
        if (!problems.isEmpty()) {
            Message.metaOf(result).set(PROBLEMS, problems);
        }
        return result;
    }

    private List<JsonNode> items(Call call, ListKind kind, List<FanOut.Part> parts) {
        List<JsonNode> items = new ArrayList<>();
        if (kind == ListKind.TOOLS) {
            items.addAll(
                    BuiltInTools.definitions(call.namespace(), parts.stream().anyMatch(FanOut.Part::needsConnection)));
        }
        // A web URL keeps its name on the shared endpoint, so two servers can list the same one.
        Set<String> webUrls = new HashSet<>();
        CatalogEntry.Form form = formFor(call);
        for (FanOut.Part part : parts) {
            if (!call.namespace().isShared() && !part.needsConnection()) {
                // With one server there is nothing else to show, and an empty list would hide its failure.
                part.catalog().orThrow();
            }
            ServerAccess access = part.route().access();
            for (CatalogEntry entry : part.entries()) {
                if (call.namespace().offers(kind.feature(), entry.shownName())
                        && access.lists(kind.feature(), entry.name(), pins.of(access, entry.definition()))
                        && guards.visible(part.route(), entry.definition())
                        && (!ShownUris.isWeb(entry.shownName()) || webUrls.add(entry.shownName()))) {
                    guards.shown(part.route(), entry.shown(form)).ifPresent(items::add);
                }
            }
        }
        return items;
    }

    private static CatalogEntry.Form formFor(Call call) {
        return CatalogEntry.Form.of(call.namespace(), call.client().revision());
    }

    private ObjectNode page(Call call, ListKind kind, List<JsonNode> items, int offset) {
        ObjectNode result = Json.object();
        int end = (int) Math.min(items.size(), (long) offset + pageSize);
        result.putArray(kind.member()).addAll(items.subList(Math.min(offset, end), end));
        return end < items.size()
                ? result.put("nextCursor", vault.seal(cursorLabel(call, kind), String.valueOf(end)))
                : result;
    }

    private int offsetOf(Call call, ListKind kind) {
        if (!call.params().hasNonNull("cursor")) {
            return 0;
        }
        return vault.tryOpen(
                        cursorLabel(call, kind), call.params().path("cursor").asText())
                .map(Integer::valueOf)
                .orElseThrow(() -> RpcError.invalidParams("The cursor is not one that this list gave."));
    }

    /** A cursor is sealed under this, and so is of no use for another list, endpoint or user. */
    private static String cursorLabel(Call call, ListKind kind) {
        return "cursor " + kind + " " + call.namespace().endpointName() + " "
                + call.request().caller().principal();
    }

    private ArrayNode problems(List<FanOut.Part> parts) {
        ArrayNode problems = Json.array();
        for (FanOut.Part part : parts) {
            for (String problem : part.problem().map(List::of).orElseGet(part::notes)) {
                ObjectNode entry =
                        problems.addObject().put("server", part.server()).put("problem", problem);
                if (part.needsConnection()) {
                    accounts.urlFor(part).ifPresent(url -> entry.put("connectUrl", url));
                }
            }
        }
        return problems;
    }
}
