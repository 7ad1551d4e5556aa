package dev.gatehouse.policy.model;

import dev.gatehouse.platform.net.Cidr;
import dev.gatehouse.platform.text.Text;
import java.time.DayOfWeek;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneId;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;

/** When, and from where, access is allowed. */
public sealed interface AccessCondition extends Spec {

    @Variant("time")
    record Hours(
            String name,

            @Option(value = "The time zone of the windows, such as Europe/Berlin.", or = "UTC")
            ZoneId zone,

            @Option(
                    value = "When access is allowed. A window that ends before it starts runs past midnight.",
                    atLeastOne = true)
            List<Window> windows)
            implements AccessCondition {

        public boolean includes(Instant time) {
            LocalDateTime local = LocalDateTime.ofInstant(time, zone);
            return windows.stream().anyMatch(window -> window.includes(local));
        }

        @Override
        public void check(Mistakes mistakes) {
            windows.forEach(window -> mistakes.addIf(
                    window.from().equals(window.to()),
                    "windows",
                    "a window must not start and end at the same time; for a whole day write 00:00 to 24:00"));
        }
    }

    /** Wall-clock time, from inclusive and to exclusive. The days are those on which the window starts. */
    record Window(
            @Option(value = "The days on which it starts.", or = "mon tue wed thu fri sat sun")
            List<DayOfWeek> days,

            @Option("Its start, as in 08:00.") LocalTime from,
            @Option("Its end, as in 18:00 or 24:00.") LocalTime to) {

        boolean includes(LocalDateTime local) {
            LocalTime time = local.toLocalTime();
            boolean startedToday = days.contains(local.getDayOfWeek()) && !time.isBefore(from);
            boolean beforeEnd = to.equals(LocalTime.MAX) || time.isBefore(to);
            return from.isBefore(to)
                    ? startedToday && beforeEnd
                    : startedToday || (days.contains(local.getDayOfWeek().minus(1)) && beforeEnd);
        }

        @Override
        public String toString() {
            return days.stream()
                            .map(day -> day.name().substring(0, 3).toLowerCase(Locale.ROOT))
                            .collect(Collectors.joining(","))
                    + " " + from + "-" + (to.equals(LocalTime.MAX) ? "24:00" : to);
        }
    }

    @Variant("geo")
    record Geo(
            String name,

            @Option(value = "Two-letter ISO country codes, such as DE.", atLeastOne = true)
            List<String> countries)
            implements AccessCondition {
        public Geo {
            countries = countries.stream()
                    .map(country -> country.toUpperCase(Locale.ROOT))
                    .toList();
        }

        @Override
        public void check(Mistakes mistakes) {
            Set<String> known = Locale.getISOCountries(Locale.IsoCountryCode.PART1_ALPHA2);
            // Kosovo has no ISO code, but the address databases use XK.
            countries.forEach(country -> mistakes.addIf(
                    !known.contains(country) && !country.equals("XK"),
                    "countries",
                    Text.quote(country) + " is not a two-letter ISO country code"
                            + (country.equals("UK") ? "; did you mean 'GB'?" : "")));
        }
    }

    @Variant("network")
    record Network(
            String name,

            @Option(value = "IPv4 or IPv6 networks, such as 198.51.100.0/24.", atLeastOne = true)
            List<Cidr> cidrs)
            implements AccessCondition {}
}
