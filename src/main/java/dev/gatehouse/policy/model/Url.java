package dev.gatehouse.policy.model;

import dev.gatehouse.platform.net.WebUrl;
import java.net.URI;
import org.jspecify.annotations.Nullable;

/** A configured http(s) URL. It is sent as written, and compared in its {@link WebUrl} form. */
public record Url(String text, WebUrl form) {
    public static Url parse(String text) {
        return new Url(text, WebUrl.parse(text));
    }

    /** A URL for events and auditors. People put keys into a query. */
    public static String masked(String url) {
        int query = url.indexOf('?');
        return query < 0 ? url : url.substring(0, query) + "?(hidden)";
    }

    public String withoutQuery() {
        int query = text.indexOf('?');
        return query < 0 ? text : text.substring(0, query);
    }

    /** Path and query as written, since a final slash matters to many servers. */
    public String requestTarget() {
        URI ascii = URI.create(URI.create(text).toASCIIString());
        String path = ascii.getRawPath();
        return (path.isEmpty() ? "/" : path) + (ascii.getRawQuery() == null ? "" : "?" + ascii.getRawQuery());
    }

    /**
     * Reports a URL that is neither https nor loopback. Use it for a URL that secrets are sent to, or that keys come
     * from.
     */
    static void requireTls(@Nullable Url url, String key, Spec.Mistakes mistakes) {
        mistakes.addIf(url != null && !url.form.isSecureOrLoopback(), key, "must be https unless its host is loopback");
    }

    /** For an entry whose keys url and token say where Gatehouse posts to. */
    void checkAsReceiver(@Nullable String token, Spec.Mistakes mistakes) {
        requireTls(this, "url", mistakes);
        mistakes.addIf(
                token != null && !CredentialProvider.isHeaderValue(token), "token", "must be one line of ASCII text");
    }

    @Override
    public String toString() {
        return text;
    }
}
