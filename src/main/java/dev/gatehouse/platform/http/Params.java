package dev.gatehouse.platform.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.google.common.base.Splitter;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.text.Text;
import jakarta.servlet.http.HttpServletRequest;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The parameters of a query or form. An empty value counts as absent, and a repeat is refused (RFC 6749, 3.1). */
public final class Params {
    private static final int MAX_COUNT = 100;
    private static final int MAX_COUNT_ON_A_PAGE = 2500;
    private static final String FORM = "application/x-www-form-urlencoded";
    /** The only parameter that may be repeated (RFC 8707). */
    private static final String REPEATABLE = "resource";

    private final Map<String, List<String>> values = new LinkedHashMap<>();

    public Params(@Nullable String encoded) {
        this(encoded, MAX_COUNT);
    }

    private Params(@Nullable String encoded, int maxCount) {
        int count = 0;
        for (String pair : Splitter.on('&').omitEmptyStrings().split(requireNonNullElse(encoded, ""))) {
            if (++count > maxCount) {
                throw Refusal.invalidRequest("A request may have at most " + maxCount + " parameters.");
            }
            int equals = pair.indexOf('=');
            if (equals > 0 && equals < pair.length() - 1) {
                values.computeIfAbsent(decode(pair.substring(0, equals)), name -> new ArrayList<>(1))
                        .add(decode(pair.substring(equals + 1)));
            }
        }
    }

    public static Params ofQuery(HttpServletRequest request) {
        return new Params(request.getQueryString());
    }

    public static Params ofForm(HttpServletRequest request) {
        return ofForm(request, Bodies.SMALL);
    }

    public static Params ofForm(HttpServletRequest request, int maxBytes) {
        return new Params(formIn(request, maxBytes));
    }

    /** For one of Gatehouse's own pages, which can have a box for each server. */
    static Params ofPage(HttpServletRequest request) {
        return new Params(formIn(request, Bodies.SMALL), MAX_COUNT_ON_A_PAGE);
    }

    private static String formIn(HttpServletRequest request, int maxBytes) {
        if (!Bodies.hasType(request.getContentType(), FORM)) {
            throw Refusal.invalidRequest("The body must be sent as " + FORM + ".");
        }
        return new String(Bodies.read(request, maxBytes), UTF_8);
    }

    public Params withoutRepeats() {
        values.keySet().stream().filter(name -> !name.equals(REPEATABLE)).forEach(this::get);
        return this;
    }

    /** Refuses any parameter but these. Use it where ignoring a misspelt parameter would do harm. */
    public Params only(String... known) {
        for (String name : values.keySet()) {
            if (!List.of(known).contains(name)) {
                throw Refusal.invalidRequest("The parameter " + Text.quote(name)
                        + " is unknown. The parameters here are " + new TreeSet<>(List.of(known)) + ".");
            }
        }
        return this;
    }

    public @Nullable String get(String name) {
        List<String> all = all(name);
        if (all.size() > 1) {
            throw Refusal.invalidRequest("The parameter " + Text.quote(name) + " is repeated.");
        }
        return all.isEmpty() ? null : all.get(0);
    }

    public String get(String name, String fallback) {
        return requireNonNullElse(get(name), fallback);
    }

    public String required(String name) {
        String value = get(name);
        if (value == null) {
            throw Refusal.invalidRequest("The parameter '" + name + "' is missing.");
        }
        return value;
    }

    public List<String> all(String name) {
        return values.getOrDefault(name, List.of());
    }

    public String encoded() {
        return values.entrySet().stream()
                .flatMap(entry -> entry.getValue().stream().map(value -> encode(entry.getKey()) + "=" + encode(value)))
                .collect(Collectors.joining("&"));
    }

    public static String encode(Map<String, String> parameters) {
        return parameters.entrySet().stream()
                .map(entry -> encode(entry.getKey()) + "=" + encode(entry.getValue()))
                .collect(Collectors.joining("&"));
    }

    /**
     * Percent-encodes a name or value. A space becomes %20, which every decoder reads; only form decoders read a plus.
     */
    public static String encode(String text) {
        return URLEncoder.encode(text, UTF_8).replace("+", "%20");
    }

    public static String appendTo(String url, Map<String, String> parameters) {
        return url + (url.contains("?") ? "&" : "?") + encode(parameters);
    }

    /** As {@link #appendTo}, but a parameter that the URL already has is replaced. */
    public static String setIn(String url, Map<String, String> parameters) {
        int query = url.indexOf('?');
        if (query < 0) {
            return appendTo(url, parameters);
        }
        String kept = Splitter.on('&')
                .omitEmptyStrings()
                .splitToStream(url.substring(query + 1))
                .filter(pair -> !parameters.containsKey(pair.replaceFirst("=.*", "")))
                .map(pair -> pair + "&")
                .collect(Collectors.joining());
        return url.substring(0, query + 1) + kept + encode(parameters);
    }

    private static String decode(String text) {
        String decoded;
        try {
            decoded = URLDecoder.decode(text, UTF_8);
        } catch (IllegalArgumentException e) {
            throw Refusal.invalidRequest("A parameter has a % that two hexadecimal digits do not follow.");
        }
        if (decoded.indexOf('\0') >= 0) {
            throw Refusal.invalidRequest("A parameter contains a NUL character.");
        }
        return decoded;
    }
}
