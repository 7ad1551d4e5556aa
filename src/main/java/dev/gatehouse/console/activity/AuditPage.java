package dev.gatehouse.console.activity;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.admin.EventFilters;
import dev.gatehouse.audit.AuditSearch;
import dev.gatehouse.audit.EventCsv;
import dev.gatehouse.console.Console;
import dev.gatehouse.console.Names;
import dev.gatehouse.console.ViewerZone;
import dev.gatehouse.people.PeopleFinder;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.Kind;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import java.io.IOException;
import java.io.Writer;
import java.time.ZoneId;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Searches the audit trail, and exports the result. */
@Named
@RequestScoped
public class AuditPage {
    private static final int PAGE_SIZE = 50;
    private static final int MAX_CARRIED_OVER = 20;
    private static final int MAX_EXPORT = 100_000;
    private static final List<String> PARAMETERS = Stream.concat(
                    AuditSearch.FILTERS.stream(), Stream.of("from", "to", "zone"))
            .toList();

    @Inject
    Console console;

    @Inject
    AuditSearch search;

    @Inject
    Names names;

    @Inject
    PeopleFinder finder;

    /** A filter that is in force. It has the address of the same search without it, and of the page about its value, if there is one. */
    public record Chip(String label, String without, String page) {}

    private AuditSearch.Page page = new AuditSearch.Page(List.of(), null);

    /** Runs before the page is rendered, and may send the CSV in its place. */
    public void load() {
        console.attempt(() -> {
            AuditSearch.Filter filter = EventFilters.parse(this::filterValue, getFormZone());
            if (console.parameter("format").equals("csv")) {
                AuditSearch.Page first = search.search(filter, AuditSearch.MAX_PAGE);
                console.sendCsv("gatehouse-audit.csv", csv -> export(filter, first, csv));
            } else {
                page = search.search(filter, PAGE_SIZE);
            }
            return "";
        });
    }

    /** A user can also be given by their name or e-mail address. */
    private @Nullable String filterValue(String name) {
        String typed = console.optional(name);
        List<String> keys = typed != null && name.equals("userId") ? finder.keysOf(typed) : List.of();
        return keys.size() == 1 ? keys.get(0).substring(keys.get(0).indexOf(':') + 1) : typed;
    }

    /** Times in an address without a zone are UTC, so that a link means the same to everyone. */
    public ZoneId getFormZone() {
        return console.optional("from") == null && console.optional("to") == null
                ? console.zone()
                : ViewerZone.named(console.parameter("zone"));
    }

    /** It leaves out the requests that the page before has shown with their responses. */
    public List<EventRow> getEvents() {
        List<String> shown = Text.words(console.parameter("shown"));
        return EventRow.allOf(
                page.events().stream()
                        .filter(event -> !shown.contains(event.path("id").asText()))
                        .toList(),
                names);
    }

    /** The present search, narrowed to this value. */
    public String filteredBy(String name, String value) {
        return console.linkKeeping(
                "audit", PARAMETERS.stream().filter(kept -> !kept.equals("id")).toList(), name, value);
    }

    public List<Chip> getChips() {
        return AuditSearch.FILTERS.stream()
                .filter(name -> console.optional(name) != null)
                .map(this::chipOf)
                .toList();
    }

    private Chip chipOf(String name) {
        String value = console.parameter(name);
        String without = console.linkKeeping("audit", PARAMETERS, name, "");
        return switch (name) {
            case "userId" ->
                new Chip(
                        names.person("", value),
                        without,
                        finder.keysOf(value).stream()
                                .findFirst()
                                .map(key -> console.link("person", "user", key))
                                .orElse(""));
            case "client" -> new Chip(names.client(value), without, console.link("client", "client", value));
            case "server" ->
                new Chip(
                        value,
                        without,
                        Kind.SERVER_WORKLOAD.builtIn().contains(value) ? "" : console.serverLink(value));
            default -> new Chip(value, without, "");
        };
    }

    /** The search stopped before it had a full page. */
    public boolean isUnfinished() {
        return page.nextCursor() != null && page.events().size() < PAGE_SIZE;
    }

    public String getOlderUrl() {
        if (page.nextCursor() == null) {
            return "";
        }
        Set<String> onLaterPages = EventRow.requestsAnsweredIn(page.events());
        page.events().forEach(event -> onLaterPages.remove(event.path("id").asText()));
        return Params.appendTo(
                console.linkKeeping(
                        "audit", PARAMETERS, "cursor", page.nextCursor().toString()),
                Map.of("shown", onLaterPages.stream().limit(MAX_CARRIED_OVER).collect(Collectors.joining(" "))));
    }

    public String getExportUrl() {
        return console.linkKeeping("audit", PARAMETERS, "format", "csv");
    }

    private void export(AuditSearch.Filter filter, AuditSearch.Page first, Writer csv) throws IOException {
        csv.write(EventCsv.header());
        AuditSearch.Page part = first;
        for (int written = 0; ; part = search.search(filter.after(part.nextCursor()), AuditSearch.MAX_PAGE)) {
            for (ObjectNode event : part.events()) {
                csv.write(EventCsv.row(event));
                written++;
            }
            if (part.nextCursor() == null) {
                return;
            }
            if (written >= MAX_EXPORT) {
                csv.write(EventCsv.row(Json.object()
                        .put(
                                "reason",
                                "The export stops at " + MAX_EXPORT + " events. Narrow the search for the rest.")));
                return;
            }
        }
    }
}
