package dev.gatehouse.policy.model;

import dev.gatehouse.platform.net.WebUrl;
import java.net.URI;
import org.jspecify.annotations.Nullable;

/** A configured http(s) URL. It is sent as written, and compared in its {@link WebUrl} form. */
public record Url(String text, WebUrl form) {
    public static Url parse(String text) {
        return new Url(text, WebUrl.parse(text));
    }

    /** Path and query as written, since a final slash matters to many servers. */
    public String requestTarget() {
        String path = URI.create(URI.create(text).toASCIIString()).getRawPath();
        return (path.isEmpty() ? "/" : path) + form.query();
    }

    /**
     * Reports a URL that is neither https nor loopback. Use it for a URL that secrets are sent to, or that keys come
     * from.
     */
    static void requireTls(@Nullable Url url, String key, Spec.Mistakes mistakes) {
        mistakes.addIf(url != null && !url.form.isSecureOrLoopback(), key, "must be https unless its host is loopback");
    }

    @Override
    public String toString() {
        return text;
    }
}
