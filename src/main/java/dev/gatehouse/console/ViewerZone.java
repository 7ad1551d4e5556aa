package dev.gatehouse.console;

import static java.util.Objects.requireNonNullElse;

import jakarta.servlet.http.Cookie;
import jakarta.servlet.http.HttpServletRequest;
import java.time.DateTimeException;
import java.time.ZoneId;
import java.util.Arrays;

/** The time zone of whoever looks at a page. The script zone.js puts it into a cookie; without that it is UTC. */
public final class ViewerZone {
    public static final ZoneId UTC = ZoneId.of("UTC");

    private static final String COOKIE = "gatehouse_zone";

    private ViewerZone() {}

    public static ZoneId of(HttpServletRequest request) {
        return Arrays.stream(requireNonNullElse(request.getCookies(), new Cookie[0]))
                .filter(cookie -> cookie.getName().equals(COOKIE))
                .map(cookie -> named(cookie.getValue()))
                .findFirst()
                .orElse(UTC);
    }

    public static ZoneId named(String name) {
        try {
            return ZoneId.of(name);
        } catch (DateTimeException unknown) {
            return UTC;
        }
    }
}
