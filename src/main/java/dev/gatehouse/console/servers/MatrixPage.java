package dev.gatehouse.console.servers;

import com.google.common.collect.ImmutableMap;
import dev.gatehouse.admin.MatrixCsv;
import dev.gatehouse.admin.ReachService;
import dev.gatehouse.console.Console;
import dev.gatehouse.console.ReachTable;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.reach.Group;
import dev.gatehouse.policy.reach.Reach;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Groups against servers, one cell's tools, and all of it as CSV. */
@Named
@RequestScoped
public class MatrixPage {
    private static final int GROUPS_ON_A_PAGE = 25;
    private static final int SERVERS_ON_A_PAGE = 10;
    private static final List<String> KEPT_IN_LINKS = List.of("groups", "servers", "offset", "column");

    public record Row(Group group, List<ReachService.Share> cells) {}

    @Inject
    Console console;

    @Inject
    ReachService reach;

    @Inject
    PolicyEngine engine;

    @Inject
    ReachTable table;

    private List<Group> groups = List.of();
    private List<String> servers = List.of();
    private List<Row> rows = List.of();

    /** Runs before the page is rendered, and may send the CSV in its place. */
    public void load() {
        ReachService.Review review = reach.startReview();
        groups = review.reviewer().groups().stream()
                .filter(group -> console.isSought("groups", group.label() + " " + group.provider()))
                .toList();
        servers = engine.snapshot().enabled(Kind.SERVER_WORKLOAD, ServerWorkload.class).stream()
                .map(ServerWorkload::name)
                .filter(name -> !name.equals(ServerWorkload.GATEWAY) && console.isSought("servers", name))
                .toList();
        if (console.parameter("format").equals("csv")) {
            console.sendCsv("gatehouse-access.csv", csv -> MatrixCsv.write(review, groups, servers, csv));
        } else if (console.parameter("group").isEmpty()) {
            rows = groups.stream()
                    .skip(console.offset())
                    .limit(GROUPS_ON_A_PAGE)
                    .map(group -> rowOf(review, group))
                    .toList();
        } else {
            Group group = review.reviewer().groups().stream()
                    .filter(each -> each.label().equals(console.parameter("group"))
                            && each.provider().equals(console.parameter("idp")))
                    .findFirst()
                    .orElseThrow(() -> Refusal.notFound("No Trust Provider or local account names this group."));
            table.show(review, review.reviewer().of(group));
        }
    }

    private Row rowOf(ReachService.Review review, Group group) {
        Reach member = review.reviewer().of(group);
        return new Row(
                group,
                getColumns().stream()
                        .map(server -> review.shareOf(member.to(server)))
                        .toList());
    }

    public List<String> getColumns() {
        return servers.stream()
                .skip(console.number("column"))
                .limit(SERVERS_ON_A_PAGE)
                .toList();
    }

    public List<Row> getRows() {
        return rows;
    }

    public String getExtent() {
        return rows.size() + " of " + groups.size() + " groups, " + getColumns().size() + " of " + servers.size()
                + " servers";
    }

    /** The links to the neighbouring parts of the matrix, by their labels. */
    public List<Map.Entry<String, String>> getPaging() {
        Map<String, String> links = new LinkedHashMap<>();
        addPaging(links, "groups", "offset", GROUPS_ON_A_PAGE, groups.size());
        addPaging(links, "servers", "column", SERVERS_ON_A_PAGE, servers.size());
        return List.copyOf(links.entrySet());
    }

    private void addPaging(Map<String, String> links, String what, String parameter, int pageSize, int total) {
        int first = console.number(parameter);
        if (first > 0) {
            links.put(
                    "Previous " + what,
                    console.linkKeeping(
                            "matrix", KEPT_IN_LINKS, parameter, String.valueOf(Math.max(0, first - pageSize))));
        }
        if (first + pageSize < total) {
            links.put(
                    "Next " + what,
                    console.linkKeeping("matrix", KEPT_IN_LINKS, parameter, String.valueOf(first + pageSize)));
        }
    }

    public String getExportUrl() {
        return console.linkKeeping("matrix", KEPT_IN_LINKS, "format", "csv");
    }

    public String linkTo(Group group, String server) {
        return Params.appendTo(
                "/admin/matrix.xhtml",
                ImmutableMap.of("idp", group.provider(), "group", group.label(), "tools", server));
    }
}
