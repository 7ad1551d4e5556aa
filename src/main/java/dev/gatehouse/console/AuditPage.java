package dev.gatehouse.console;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gatehouse.admin.EventFilters;
import dev.gatehouse.audit.AuditSearch;
import dev.gatehouse.audit.EventCsv;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.json.Json;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.OutputStream;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.logging.Logger;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Searches the audit trail, and exports the result. */
@Named
@RequestScoped
public class AuditPage {
    private static final int PAGE_SIZE = 50;
    private static final int MAX_EXPORT = 100_000;
    private static final List<String> PARAMETERS =
            Stream.concat(AuditSearch.FILTERS.stream(), Stream.of("from", "to")).toList();

    @Inject
    Console console;

    @Inject
    AuditSearch search;

    @Inject
    ClientNames clientNames;

    private AuditSearch.Page page = new AuditSearch.Page(List.of(), null);

    /** Runs before the page is rendered, and may send the CSV in its place. */
    public void load() {
        console.attempt(() -> {
            AuditSearch.Filter filter = EventFilters.parse(console::optional);
            if (console.parameter("format").equals("csv")) {
                export(filter);
            } else {
                page = search.search(filter, PAGE_SIZE);
            }
            return "";
        });
    }

    public List<EventRow> getEvents() {
        return page.events().stream()
                .map(event -> new EventRow(event, clientNames))
                .toList();
    }

    /** The search stopped before it had a full page. */
    public boolean isUnfinished() {
        return page.nextCursor() != null && page.events().size() < PAGE_SIZE;
    }

    public String getOlderUrl() {
        return page.nextCursor() == null ? "" : url("cursor", page.nextCursor().toString());
    }

    public String getExportUrl() {
        return url("format", "csv");
    }

    private String url(String name, String value) {
        Map<String, String> query = new LinkedHashMap<>();
        PARAMETERS.forEach(parameter ->
                Optional.ofNullable(console.optional(parameter)).ifPresent(given -> query.put(parameter, given)));
        query.put(name, value);
        return Params.appendTo("/admin/audit.xhtml", query);
    }

    private void export(AuditSearch.Filter filter) {
        AuditSearch.Page part = search.search(filter, AuditSearch.MAX_PAGE);
        HttpServletResponse response = (HttpServletResponse) Console.external().getResponse();
        response.setContentType("text/csv;charset=UTF-8");
        response.setHeader("Content-Disposition", "attachment; filename=\"gatehouse-audit.csv\"");
        Console.faces().responseComplete();
        try {
            OutputStream csv = response.getOutputStream();
            csv.write(EventCsv.header().getBytes(UTF_8));
            int written = 0;
            while (true) {
                written += part.events().size();
                csv.write(part.events().stream()
                        .map(EventCsv::row)
                        .collect(Collectors.joining())
                        .getBytes(UTF_8));
                if (part.nextCursor() == null) {
                    return;
                }
                if (written >= MAX_EXPORT) {
                    csv.write(EventCsv.row(Json.object()
                                    .put(
                                            "reason",
                                            "The export stops at " + MAX_EXPORT
                                                    + " events. Narrow the search for the rest."))
                            .getBytes(UTF_8));
                    return;
                }
                part = search.search(filter.after(part.nextCursor()), AuditSearch.MAX_PAGE);
            }
        } catch (IOException cancelled) {
            Logger.getLogger(AuditPage.class.getName()).fine("The browser ended an export early");
        }
    }
}
