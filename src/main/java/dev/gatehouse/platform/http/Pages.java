package dev.gatehouse.platform.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.samskivert.mustache.Mustache;
import com.samskivert.mustache.Template;
import java.io.IOException;
import java.io.InputStream;
import java.io.StringReader;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Renders the pages that users see. Templates escape every value, and the pages need no script. */
public final class Pages {
    // No form-action: Chromium applies it to every redirect after a POST, which would strand the way back to the
    // client.
    public static final String CONTENT_POLICY =
            "default-src 'none'; style-src 'self'; img-src 'self'; base-uri 'none'; frame-ancestors 'none'";

    private static final Map<String, Template> TEMPLATES = new ConcurrentHashMap<>();

    private Pages() {}

    public static Reply render(int status, String template, String title, Map<String, ?> values) {
        Map<String, Object> model = new HashMap<>(values);
        model.put("title", title);
        model.put("content", template(template).execute(model));
        return Reply.of(
                        status,
                        "text/html;charset=UTF-8",
                        template("layout").execute(model).getBytes(UTF_8))
                .withHeader("Content-Security-Policy", CONTENT_POLICY);
    }

    public static Reply message(String title, String message) {
        return render(200, "message", title, Map.of("message", message));
    }

    /** A page that posts a form to another site: by itself where scripts run, by a button elsewhere. */
    public static Reply autoPost(String url, Map<String, String> fields) {
        return render(200, "auto-post", "One more step", Map.of("action", url, "fields", inputs(fields)))
                .withHeader("Content-Security-Policy", CONTENT_POLICY + "; script-src 'self'");
    }

    public static List<Map<String, String>> inputs(Map<String, String> fields) {
        return fields.entrySet().stream()
                .map(field -> Map.of("name", field.getKey(), "value", field.getValue()))
                .toList();
    }

    private static Template template(String name) {
        return TEMPLATES.computeIfAbsent(
                name,
                unused -> Mustache.compiler()
                        .defaultValue("")
                        .emptyStringIsFalse(true)
                        .withLoader(part -> new StringReader(sourceOf(part)))
                        .compile(sourceOf(name)));
    }

    private static String sourceOf(String name) {
        try (InputStream source = requireNonNull(Pages.class.getResourceAsStream("/pages/" + name + ".html"), name)) {
            return new String(source.readAllBytes(), UTF_8);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
