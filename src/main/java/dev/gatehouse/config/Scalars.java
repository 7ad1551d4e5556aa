package dev.gatehouse.config;

import dev.gatehouse.platform.detect.LinearPattern;
import dev.gatehouse.platform.net.Cidr;
import dev.gatehouse.platform.text.Durations;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.Glob;
import dev.gatehouse.policy.model.Preset;
import dev.gatehouse.policy.model.UriPattern;
import dev.gatehouse.policy.model.Url;
import dev.gatehouse.policy.rules.Expression;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.LocalTime;
import java.time.ZoneId;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Reads one text value as the type that a configuration record declares. */
public final class Scalars {
    private static final Pattern TIME = Pattern.compile("([01]?\\d|2[0-3]):([0-5]\\d)(?::00)?");
    private static final Map<Class<?>, Function<String, Object>> PARSERS = Map.ofEntries(
            Map.entry(String.class, text -> text),
            Map.entry(boolean.class, Scalars::flag),
            Map.entry(Boolean.class, Scalars::flag),
            Map.entry(Integer.class, Scalars::count),
            Map.entry(Duration.class, Durations::parse),
            Map.entry(Url.class, Url::parse),
            Map.entry(Glob.class, Glob::new),
            Map.entry(Expression.class, Expression::compile),
            Map.entry(LinearPattern.class, LinearPattern::compile),
            Map.entry(UriPattern.class, UriPattern::new),
            Map.entry(Preset.class, Preset::named),
            Map.entry(Cidr.class, Cidr::parse),
            Map.entry(ZoneId.class, TimeZones::parse),
            Map.entry(LocalTime.class, Scalars::time),
            Map.entry(DayOfWeek.class, Scalars::day));

    private Scalars() {}

    /** The values to choose from, for a type that has few. */
    public static List<String> choices(Class<?> type) {
        Stream<?> values = type == Preset.class
                ? Preset.all().stream()
                : Stream.ofNullable(type.getEnumConstants()).flatMap(Arrays::stream);
        return values.map(String::valueOf).toList();
    }

    static Object parse(Class<?> type, String text) {
        Function<String, Object> parser = PARSERS.get(type);
        if (parser != null) {
            return parser.apply(text);
        }
        return Arrays.stream(type.getEnumConstants())
                .filter(constant -> constant.toString().equalsIgnoreCase(text))
                .findFirst()
                .orElseThrow(() -> new IllegalArgumentException(
                        Text.quote(text) + " is not known; " + Problems.suggestion(text, choices(type))));
    }

    private static boolean flag(String text) {
        if (!text.matches("(?i)true|false|yes|no|on|off")) {
            throw new IllegalArgumentException(Text.quote(text) + " must be true or false");
        }
        return text.matches("(?i)true|yes|on");
    }

    private static int count(String text) {
        if (!text.matches("[1-9]\\d{0,8}")) {
            throw new IllegalArgumentException(Text.quote(text) + " must be a whole number from 1 to 999999999");
        }
        return Integer.parseInt(text);
    }

    private static LocalTime time(String text) {
        Matcher time = TIME.matcher(text);
        if (time.matches()) {
            return LocalTime.of(Integer.parseInt(time.group(1)), Integer.parseInt(time.group(2)));
        }
        if (text.equals("24:00")) {
            return LocalTime.MAX;
        }
        throw new IllegalArgumentException(Text.quote(text) + " is not a time of day; write it as in 08:00 or 18:30");
    }

    private static DayOfWeek day(String text) {
        return Arrays.stream(DayOfWeek.values())
                .filter(day -> text.length() >= 3 && day.name().startsWith(text.toUpperCase(Locale.ROOT)))
                .findFirst()
                .orElseThrow(() -> new IllegalArgumentException(
                        Text.quote(text) + " is not a day; use mon, tue, wed, thu, fri, sat or sun"));
    }
}
