package dev.gatehouse.config;

import dev.gatehouse.platform.text.Text;
import java.time.ZoneId;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Reads the name of a time zone, and says what was probably meant by one that is not. */
final class TimeZones {
    /** An abbreviation names an offset for half of the year, so the hint is a place whose clocks change. */
    private static final Map<String, String> PLACES_BY_ABBREVIATION = Map.of(
            "E[SD]?T", "America/New_York",
            "C[SD]?T", "America/Chicago",
            "M[SD]?T", "America/Denver",
            "P[SD]?T", "America/Los_Angeles",
            "HST", "Pacific/Honolulu",
            "BST", "Europe/London",
            "CEST|MES?Z", "Europe/Berlin",
            "IST", "Asia/Kolkata",
            "JST", "Asia/Tokyo",
            "AE[SD]T", "Australia/Sydney");

    private TimeZones() {}

    static ZoneId parse(String text) {
        return ZoneId.of(ZoneId.getAvailableZoneIds().stream()
                .filter(text::equalsIgnoreCase)
                .findFirst()
                .orElseThrow(
                        () -> new IllegalArgumentException(Text.quote(text) + " is not a time zone; " + hint(text))));
    }

    private static String hint(String text) {
        for (var known : PLACES_BY_ABBREVIATION.entrySet()) {
            if (text.toUpperCase(Locale.ROOT).matches(known.getKey())) {
                return "name a place, such as '" + known.getValue() + "', so that daylight saving is followed";
            }
        }
        List<String> places = ZoneId.getAvailableZoneIds().stream()
                .filter(zone -> zone.contains("/") && !zone.startsWith("Etc/") && !zone.startsWith("SystemV/"))
                .sorted()
                .toList();
        String city = "/" + text.replace(' ', '_').toLowerCase(Locale.ROOT);
        return places.stream()
                .filter(zone -> zone.toLowerCase(Locale.ROOT).endsWith(city))
                .findFirst()
                .or(() -> Text.nearest(text, places))
                .map(zone -> "did you mean '" + zone + "'?")
                .orElse("write it as in Europe/Berlin");
    }
}
