package dev.gatehouse.admin.api;

import dev.gatehouse.platform.http.Headers;
import jakarta.servlet.http.HttpServletRequest;
import org.jspecify.annotations.Nullable;

/** An ETag is a revision number in quotes. */
final class Etags {
    private Etags() {}

    static String of(long revision) {
        return "\"" + revision + "\"";
    }

    /** The revision that If-Match demands, or null if any will do. A tag that Gatehouse never gave matches none. */
    static @Nullable Long expected(HttpServletRequest request) {
        String tag = Headers.single(request, "If-Match");
        if (tag == null || tag.equals("*")) {
            return null;
        }
        // A proxy that compresses the answer marks the tag as weak.
        String number = tag.replaceFirst("^W/", "").replace("\"", "");
        return number.matches("\\d{1,18}") ? Long.parseLong(number) : -1;
    }
}
