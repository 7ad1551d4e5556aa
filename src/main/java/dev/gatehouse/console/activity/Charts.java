package dev.gatehouse.console.activity;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.audit.Counts;
import dev.gatehouse.audit.Traffic;
import dev.gatehouse.platform.json.Json;
import java.time.Instant;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.SortedMap;
import java.util.function.ToLongFunction;

/** Configurations for Chart.js. They hold only numbers and times, never a name that someone chose. */
public final class Charts {
    private static final String GREEN = "#2a9d88";
    private static final String RED = "#c8452f";
    private static final String GREY = "#8b9895";

    private record Series(String label, String colour, ToLongFunction<Counts> value) {}

    private Charts() {}

    static String ofDecisions(SortedMap<Instant, Counts> hours, ZoneId zone) {
        return bars(
                hours, zone, new Series("Allowed", GREEN, Counts::allowed), new Series("Denied", RED, Counts::denied));
    }

    public static String ofCalls(SortedMap<Instant, Counts> hours, ZoneId zone) {
        return bars(
                hours,
                zone,
                new Series("Answered", GREEN, counts -> counts.calls() - counts.errors()),
                new Series("Errors", RED, Counts::errors),
                new Series("Denied", GREY, Counts::denied));
    }

    public static String ofLatency(SortedMap<Instant, Counts> hours, ZoneId zone) {
        return bars(hours, zone, new Series("Mean, in ms", GREEN, Counts::meanMillis));
    }

    private static String bars(SortedMap<Instant, Counts> hours, ZoneId zone, Series... all) {
        DateTimeFormatter label = DateTimeFormatter.ofPattern(
                        hours.size() > Traffic.DAY ? "EEE HH:mm" : "HH:mm", Locale.ENGLISH)
                .withZone(zone);
        ObjectNode chart = Json.object().put("type", "bar");
        ObjectNode data = chart.putObject("data")
                .set(
                        "labels",
                        Json.tree(hours.keySet().stream().map(label::format).toList()));
        for (Series series : all) {
            data.withArrayProperty("datasets")
                    .addObject()
                    .put("label", series.label())
                    .put("backgroundColor", series.colour())
                    .set(
                            "data",
                            Json.tree(hours.values().stream()
                                    .map(series.value()::applyAsLong)
                                    .toList()));
        }
        ObjectNode options = chart.putObject("options").put("animation", false).put("maintainAspectRatio", false);
        options.putObject("plugins").putObject("legend").put("align", "end");
        for (String name : List.of("x", "y")) {
            ObjectNode axis =
                    options.withObjectProperty("scales").putObject(name).put("stacked", true);
            axis.putObject("grid").put("display", false);
            axis.putObject("ticks").put("maxTicksLimit", 8).put("precision", 0).put("maxRotation", 0);
        }
        return Json.write(chart);
    }
}
