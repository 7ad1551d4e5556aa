package dev.gatehouse.platform.http;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.io.ByteStreams;
import com.google.common.primitives.Bytes;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.limits.ByteBudget;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.io.InputStream;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** Reads request bodies within a size limit. */
public final class Bodies {
    public static final int SMALL = 64 * 1024;

    private Bodies() {}

    public static byte[] read(HttpServletRequest request, int maxBytes) {
        return read(request, maxBytes, bytes -> true);
    }

    /** Reserves the body's size before it reads it, and refuses with 503 if the node has no room. */
    public static byte[] read(HttpServletRequest request, int maxBytes, ByteBudget.Reservation memory) {
        byte[] body = read(request, maxBytes, bytes -> memory.growTo(bytes).join());
        memory.shrinkTo(body.length);
        return body;
    }

    private static byte[] read(HttpServletRequest request, int maxBytes, IntPredicate findsRoomFor) {
        long declared = request.getContentLengthLong();
        if (declared > maxBytes) {
            throw tooLarge(maxBytes);
        }
        try {
            InputStream input = request.getInputStream();
            byte[] body = declared >= 0
                    ? readDeclared(input, (int) declared, findsRoomFor)
                    : readChunked(input, maxBytes, findsRoomFor);
            if (body == null) {
                // A client that is still sending would see a broken connection, and not the answer.
                ByteStreams.exhaust(ByteStreams.limit(input, maxBytes));
                throw ByteBudget.exhausted();
            }
            if (body.length > maxBytes) {
                throw tooLarge(maxBytes);
            }
            return body;
        } catch (IOException | NullPointerException e) {
            // Undertow throws the second when its read timeout closes the connection.
            throw Refusal.invalidRequest("The request body did not arrive whole.");
        }
    }

    private static byte @Nullable [] readDeclared(InputStream input, int length, IntPredicate findsRoomFor)
            throws IOException {
        return findsRoomFor.test(length) ? input.readNBytes(length) : null;
    }

    /** A body of unknown length is taken for small until it turns out not to be. It reads one byte too many, to show the excess. */
    private static byte @Nullable [] readChunked(InputStream input, int maxBytes, IntPredicate findsRoomFor)
            throws IOException {
        int firstPart = Math.min(SMALL, maxBytes + 1);
        byte[] start = readDeclared(input, firstPart, findsRoomFor);
        if (start == null || start.length < firstPart) {
            return start;
        }
        return findsRoomFor.test(maxBytes) ? Bytes.concat(start, input.readNBytes(maxBytes + 1 - firstPart)) : null;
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
