package dev.gatehouse.gateway.upstream.http;

import com.google.common.primitives.Longs;
import dev.gatehouse.credentials.Challenge;
import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.platform.http.Bodies;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpUtil;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The status and the headers of a server's response. */
public final class ResponseHead {
    private static final Duration LONGEST_WAIT = Duration.ofDays(1);

    private final HttpResponse response;

    ResponseHead(HttpResponse response) {
        this.response = response;
    }

    public int status() {
        return response.status().code();
    }

    public @Nullable String session() {
        return response.headers().get(McpHeaders.SESSION);
    }

    public @Nullable String location() {
        return response.headers().get(HttpHeaderNames.LOCATION);
    }

    public String contentType() {
        return response.headers().get(HttpHeaderNames.CONTENT_TYPE, "");
    }

    public Challenge challenge() {
        return Challenge.of(String.join(", ", response.headers().getAll(HttpHeaderNames.WWW_AUTHENTICATE)));
    }

    public List<String> setCookies() {
        return response.headers().contains(HttpHeaderNames.SET_COOKIE)
                ? response.headers().getAll(HttpHeaderNames.SET_COOKIE)
                : List.of();
    }

    /** The wait that Retry-After asks for, in seconds or as a date. */
    public @Nullable Long retryAfterSeconds() {
        String value = response.headers().get(HttpHeaderNames.RETRY_AFTER, "").strip();
        Long seconds = Longs.tryParse(value);
        Long date = seconds == null ? response.headers().getTimeMillis(HttpHeaderNames.RETRY_AFTER) : null;
        if (date != null) {
            long now = response.headers().getTimeMillis(HttpHeaderNames.DATE, System.currentTimeMillis());
            seconds = (date - now + 999) / 1000;
        }
        return seconds == null ? null : Longs.constrainToRange(seconds, 0, LONGEST_WAIT.toSeconds());
    }

    /** Any success but 202 may hold the answer: some frameworks answer every POST with 201. */
    boolean mayHoldAnswer() {
        return status() / 100 == 2 && status() != 202;
    }

    /** What could be decoded has lost this header on its way here. */
    boolean isEncoded() {
        String coding = response.headers().get(HttpHeaderNames.CONTENT_ENCODING);
        return "br".equalsIgnoreCase(coding) || "zstd".equalsIgnoreCase(coding);
    }

    boolean isEventStream() {
        return Bodies.hasType(response.headers().get(HttpHeaderNames.CONTENT_TYPE), "text/event-stream");
    }

    long length() {
        return HttpUtil.getContentLength(response, -1L);
    }
}
