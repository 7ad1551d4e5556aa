package dev.gatehouse.admin;

import dev.gatehouse.audit.AuditSearch;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.text.Text;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Reads the filters of an audit search as a person or a program writes them. */
public final class EventFilters {
    private static final int MAX_VALUE = 2100;

    private EventFilters() {}

    public static AuditSearch.Filter parse(Function<String, @Nullable String> parameter) {
        return parse(parameter, ZoneOffset.UTC);
    }

    /** The zone is that of times which name none. */
    public static AuditSearch.Filter parse(Function<String, @Nullable String> parameter, ZoneId zone) {
        Function<String, Optional<String>> given = name ->
                Optional.ofNullable(parameter.apply(name)).map(Text::trim).filter(value -> !value.isEmpty());
        Map<String, String> equal = new HashMap<>();
        AuditSearch.FILTERS.forEach(name ->
                given.apply(name).ifPresent(value -> equal.put(name, Text.line(value, MAX_VALUE))));
        Long cursor = given.apply("cursor")
                .map(value -> {
                    if (!value.matches("\\d{1,18}")) {
                        throw Refusal.invalidRequest("The cursor is not one that this search gave.");
                    }
                    return Long.valueOf(value);
                })
                .orElse(null);
        return new AuditSearch.Filter(
                equal,
                given.apply("from").map(value -> time("from", value, zone)).orElse(null),
                given.apply("to").map(value -> time("to", value, zone)).orElse(null),
                cursor);
    }

    /** A time without a zone is UTC, and a date alone is its first moment. */
    public static Instant time(String name, String written) {
        return time(name, written, ZoneOffset.UTC);
    }

    private static Instant time(String name, String written, ZoneId zone) {
        // An unescaped + in a query arrives as a space.
        String text = written.toUpperCase(Locale.ROOT)
                .replaceFirst("^(.{10}) ", "$1T")
                .replace(' ', '+');
        try {
            if (text.matches("\\d{4}-.*")) {
                String full = text.length() == 10 ? text + "T00:00" : text;
                return full.matches(".*T.*[Z+-].*")
                        ? OffsetDateTime.parse(full).toInstant()
                        : LocalDateTime.parse(full).atZone(zone).toInstant();
            }
            throw new DateTimeException("no year");
        } catch (DateTimeException e) {
            throw Refusal.invalidRequest("'" + name + "' must be a time as in 2026-03-01T08:00:00Z.");
        }
    }
}
