package dev.gatehouse.platform.http;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.json.Json;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Reads request bodies within a size limit. */
public final class Bodies {
    public static final int SMALL = 64 * 1024;

    private Bodies() {}

    public static byte[] read(HttpServletRequest request, int maxBytes) {
        long declared = request.getContentLengthLong();
        if (declared > maxBytes) {
            throw tooLarge(maxBytes);
        }
        try {
            byte[] body = request.getInputStream().readNBytes(declared >= 0 ? (int) declared : maxBytes + 1);
            if (body.length > maxBytes) {
                throw tooLarge(maxBytes);
            }
            return body;
        } catch (IOException e) {
            throw Refusal.invalidRequest("The request body did not arrive whole.");
        }
    }

    public static ObjectNode readJsonObject(HttpServletRequest request, String errorCode) {
        try {
            return Json.parseObject(read(request, SMALL));
        } catch (IllegalArgumentException e) {
            throw Refusal.badRequest(errorCode, "The body cannot be read: " + e.getMessage() + ".");
        }
    }

    public static boolean hasType(@Nullable String contentType, String type) {
        if (contentType == null) {
            return false;
        }
        int end = contentType.indexOf(';');
        return (end < 0 ? contentType : contentType.substring(0, end)).strip().equalsIgnoreCase(type);
    }

    private static Refusal tooLarge(int maxBytes) {
        return new Refusal(413, "invalid_request", "The body is larger than the limit of " + maxBytes / 1024 + " KiB.")
                .withHeader("Connection", "close");
    }
}
