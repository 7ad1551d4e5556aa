package dev.gatehouse.platform.monitoring;

import java.util.HexFormat;
import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The ID of the request that this thread serves. It joins the response, the log and the audit trail. */
public final class RequestId {
    public static final String HEADER = "X-Request-Id";
    private static final Pattern ACCEPTABLE = Pattern.compile("[\\w.-]{8,64}");
    private static final ThreadLocal<@Nullable String> CURRENT = new ThreadLocal<>();

    private RequestId() {}

    /** Keeps the ID that a proxy or client gave, if it is a plain one. */
    public static String begin(@Nullable String given) {
        String id = given != null && ACCEPTABLE.matcher(given).matches()
                ? given
                : HexFormat.of().toHexDigits(ThreadLocalRandom.current().nextLong());
        CURRENT.set(id);
        return id;
    }

    public static @Nullable String current() {
        return CURRENT.get();
    }

    public static void end() {
        CURRENT.remove();
    }
}
