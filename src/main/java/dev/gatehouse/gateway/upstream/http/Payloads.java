package dev.gatehouse.gateway.upstream.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.protocol.SseParser;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.json.UnreadableJson;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Reads the JSON-RPC messages in a response's body or in one event, in the forms that the official SDKs accept. */
public final class Payloads {
    private static final int MAX_MESSAGES_IN_ARRAY = 1000;

    private Payloads() {}

    /** It throws an {@link UpstreamFailure} that says why, if the bytes are not JSON-RPC. */
    static List<Message> messagesIn(byte[] json) {
        try {
            JsonNode outline = outlineOf(json);
            return RawJson.isArray(outline)
                    ? JsonOutline.elements(outline, MAX_MESSAGES_IN_ARRAY).stream()
                            .map(Message::of)
                            .toList()
                    : List.of(Message.of(outline));
        } catch (RpcError e) {
            throw UpstreamFailure.notMcp("it is not JSON-RPC");
        } catch (UnreadableJson e) {
            throw UpstreamFailure.notMcp(e.getMessage());
        }
    }

    /** None if the bytes are anything but JSON-RPC. */
    public static List<Message> messagesIfAny(byte[] bytes) {
        return Outcome.of(() -> messagesIn(bytes)).value().orElse(List.of());
    }

    /** True for an unreadable event that cannot be a damaged response, such as a heartbeat. The stream goes on after it. */
    static boolean isNoise(byte[] event) {
        if (event.length > Message.SMALL_BYTES) {
            return false;
        }
        String text = new String(event, ISO_8859_1);
        boolean hasEnvelope = text.contains("\"jsonrpc\"") || text.contains("\"id\"");
        return !hasEnvelope || !(text.contains("\"result\"") || text.contains("\"error\""));
    }

    /** The JSON-RPC error in the body of a refusal, which may be a stream of one event. */
    static @Nullable RpcError errorIn(byte[] body, boolean isEventStream) {
        List<byte[]> candidates = new ArrayList<>(List.of(body));
        if (isEventStream && body.length <= Message.SMALL_BYTES) {
            SseParser events = new SseParser(Message.SMALL_BYTES, candidates::add);
            events.feed(body);
            events.finish();
        }
        for (byte[] json : candidates) {
            JsonNode given =
                    Outcome.of(() -> outlineOf(json).path("error")).value().orElse(MissingNode.getInstance());
            if (given instanceof ObjectNode object && RpcError.isWellFormed(object)) {
                return new RpcError(object);
            }
        }
        return null;
    }

    /** Some servers label plain JSON as a stream of events. No field of an event begins as JSON does. Empty for mere white space. */
    static Optional<Boolean> beginsAsJson(byte[] start) {
        for (byte next : start) {
            if (!Character.isWhitespace(next)) {
                return Optional.of(next == '{' || next == '[');
            }
        }
        return Optional.empty();
    }

    private static JsonNode outlineOf(byte[] json) {
        return JsonOutline.parse(json, Message.ENVELOPE, JsonOutline.RepeatedKeys.REFUSED_WHERE_OPENED);
    }
}
