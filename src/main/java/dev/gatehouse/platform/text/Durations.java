package dev.gatehouse.platform.text;

import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Durations as people write them: 30s, 10m, 1h30m, 7d. */
public final class Durations {
    private static final Pattern FORM =
            Pattern.compile("(?:(\\d{1,4})d)?(?:(\\d{1,6})h)?(?:(\\d{1,7})m(?!s))?(?:(\\d{1,9})s)?(?:(\\d{1,9})ms)?");
    private static final List<ChronoUnit> UNITS =
            List.of(ChronoUnit.DAYS, ChronoUnit.HOURS, ChronoUnit.MINUTES, ChronoUnit.SECONDS, ChronoUnit.MILLIS);

    private Durations() {}

    public static Duration parse(String text) {
        String compact = text.replace(" ", "").toLowerCase(Locale.ROOT);
        if (compact.equals("0")) {
            return Duration.ZERO;
        }
        Matcher parts = FORM.matcher(compact);
        if (compact.isEmpty() || !parts.matches()) {
            throw new IllegalArgumentException(
                    Text.quote(text) + " is not a duration; write a number and a unit, as in 30s, 10m, 12h or 7d");
        }
        Duration total = Duration.ZERO;
        for (int i = 0; i < UNITS.size(); i++) {
            String amount = parts.group(i + 1);
            total = amount == null ? total : total.plus(Long.parseLong(amount), UNITS.get(i));
        }
        return total;
    }
}
