package dev.gatehouse.gateway.upstream.rest;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.upstream.http.ResponseHead;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.json.UnreadableJson;
import dev.gatehouse.platform.text.Text;
import java.nio.charset.Charset;
import java.util.Base64;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Turns an API's response into a tool's result. An HTTP error is a tool error, with its body. */
final class RestResult {
    private static final int MAX_BYTES = 4 * 1024 * 1024;
    /** Above this the text is not repeated as structuredContent. */
    private static final int MAX_STRUCTURED_BYTES = 1024 * 1024;

    private static final Pattern CHARSET = Pattern.compile("charset=\"?(\\w[\\w.:-]*)");

    private RestResult() {}

    static ObjectNode of(ResponseHead head, byte[] body) {
        boolean failed = head.status() / 100 != 2;
        String status = "HTTP " + head.status() + (head.status() / 100 == 3 ? ", a redirect that is not followed" : "");
        if (body.length == 0) {
            return Results.text(status, failed);
        }
        if (body.length > MAX_BYTES) {
            return Results.text(
                    status + ". The request has run, but its response is larger than 4 MiB. Ask for less.", true);
        }
        String type = head.contentType().toLowerCase(Locale.ROOT);
        String mediaType = type.replaceFirst(";.*", "").strip();
        if (!failed && mediaType.matches("image/(png|jpeg|gif|webp)|audio/[\\w.+-]+")) {
            return media(mediaType, body);
        }
        String text = textOf(body, type);
        if (text == null) {
            return Results.text(
                    status + ", with " + body.length + " bytes of " + Text.quote(mediaType) + ", which are not text.",
                    failed);
        }
        ObjectNode result = Results.text(failed ? status + ": " + text : text, failed);
        return failed || !mediaType.contains("json") || body.length > MAX_STRUCTURED_BYTES
                ? result
                : withStructure(result, text);
    }

    private static ObjectNode media(String mediaType, byte[] body) {
        ObjectNode result = Json.object();
        result.putArray("content")
                .addObject()
                .put("type", mediaType.substring(0, mediaType.indexOf('/')))
                .put("mimeType", mediaType)
                .put("data", Base64.getEncoder().encodeToString(body));
        return result;
    }

    private static @Nullable String textOf(byte[] body, String contentType) {
        Matcher named = CHARSET.matcher(contentType);
        if (named.find() && Charset.isSupported(named.group(1))) {
            return new String(body, Charset.forName(named.group(1)));
        }
        try {
            return Optional.of(Text.decode(body))
                    .filter(text -> text.indexOf('\0') < 0)
                    .orElse(null);
        } catch (IllegalArgumentException notUnicode) {
            return contentType.startsWith("text/") ? new String(body, ISO_8859_1) : null;
        }
    }

    /** Clients before 2026-07-28 take only an object there. */
    private static ObjectNode withStructure(ObjectNode result, String text) {
        try {
            JsonNode value =
                    JsonOutline.parse(text.getBytes(UTF_8), Set.of(), JsonOutline.RepeatedKeys.REFUSED_EVERYWHERE);
            return value.isObject() ? result.set("structuredContent", RawJson.of(value)) : result;
        } catch (UnreadableJson onlyText) {
            return result;
        }
    }
}
