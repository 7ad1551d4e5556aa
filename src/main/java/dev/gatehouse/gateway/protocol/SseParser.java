package dev.gatehouse.gateway.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.util.ByteArrayBuilder;
import java.time.Duration;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads server-sent events from bytes that may be cut anywhere. An event's data is collected as it is, and never decoded. */
public final class SseParser {
    private static final String BYTE_ORDER_MARK = "\u00ef\u00bb\u00bf";
    private static final Pattern EVENT_ID = Pattern.compile("[\\x20-\\x7e]{1,1024}");
    private static final Pattern RETRY = Pattern.compile("\\d{1,9}");

    /** No field but data has a use for more, so the rest of such a line is dropped. */
    private static final int MAX_FIELD_LENGTH = 1100;

    private static final int MAX_ENDPOINT_BYTES = 8 * 1024;

    private enum Position {
        IN_NAME,
        AFTER_COLON,
        IN_VALUE
    }

    // Latin-1 characters, which stand for bytes one to one.
    private final StringBuilder name = new StringBuilder();
    private final StringBuilder value = new StringBuilder();
    private final Consumer<byte[]> onData;
    private final Consumer<String> onEndpoint;
    private final int maxBytes;
    private @Nullable ByteArrayBuilder data;
    private Position position = Position.IN_NAME;
    private boolean afterReturn;
    private boolean firstLine = true;
    private String type = "";
    private @Nullable String pendingId;
    private volatile @Nullable String lastEventId;
    private volatile @Nullable Duration retry;

    public SseParser(int maxBytes, Consumer<byte[]> onData) {
        this(maxBytes, onData, url -> {});
    }

    /** In the HTTP+SSE transport, an event of the type endpoint says where to post. */
    public SseParser(int maxBytes, Consumer<byte[]> onData, Consumer<String> onEndpoint) {
        this.onEndpoint = onEndpoint;
        this.maxBytes = maxBytes;
        this.onData = onData;
    }

    public void feed(byte[] chunk) {
        int at = 0;
        while (at < chunk.length) {
            byte next = chunk[at];
            if (next == '\n' || next == '\r') {
                if (!(afterReturn && next == '\n')) {
                    endLine();
                }
                at++;
            } else {
                at = readPartOfLine(chunk, at);
            }
            afterReturn = next == '\r';
        }
    }

    /** For a stream that has ended cleanly. Some servers leave out the empty line after their last event. */
    public void finish() {
        endLine();
        dispatch();
    }

    /** The size of the event that has begun and not yet ended. */
    public int bufferedBytes() {
        return data == null ? 0 : data.size();
    }

    public @Nullable String lastEventId() {
        return lastEventId;
    }

    /** The pause before reconnecting, if the server has named one. */
    public @Nullable Duration retry() {
        return retry;
    }

    private int readPartOfLine(byte[] chunk, int from) {
        if (position == Position.IN_NAME) {
            if (chunk[from] == ':') {
                endName();
            } else {
                appendText(name, chunk, from, from + 1);
            }
            return from + 1;
        }
        int start = position == Position.AFTER_COLON && chunk[from] == ' ' ? from + 1 : from;
        position = Position.IN_VALUE;
        int end = start;
        while (end < chunk.length && chunk[end] != '\n' && chunk[end] != '\r') {
            end++;
        }
        if ("data".contentEquals(name)) {
            appendData(chunk, start, end);
        } else {
            appendText(value, chunk, start, end);
        }
        return end;
    }

    private void endName() {
        position = Position.AFTER_COLON;
        if (firstLine && name.indexOf(BYTE_ORDER_MARK) == 0) {
            name.delete(0, BYTE_ORDER_MARK.length());
        }
        if ("data".contentEquals(name) && bufferedBytes() > 0) {
            appendData(new byte[] {'\n'}, 0, 1);
        }
    }

    private void appendData(byte[] chunk, int from, int to) {
        if ((long) bufferedBytes() + to - from > maxBytes) {
            throw new IllegalArgumentException("an event is larger than " + maxBytes / 1024 + " KiB");
        }
        if (data == null) {
            data = new ByteArrayBuilder();
        }
        data.write(chunk, from, to - from);
    }

    private static void appendText(StringBuilder text, byte[] chunk, int from, int to) {
        for (int at = from; at < to && text.length() < MAX_FIELD_LENGTH; at++) {
            text.append((char) (chunk[at] & 0xff));
        }
    }

    private void endLine() {
        boolean hadColon = position != Position.IN_NAME;
        if (!hadColon) {
            endName();
        }
        String field = name.toString();
        String text = value.toString();
        name.setLength(0);
        value.setLength(0);
        position = Position.IN_NAME;
        firstLine = false;
        if (field.isEmpty() && !hadColon) {
            dispatch();
        } else {
            setField(field, text);
        }
    }

    private void setField(String field, String text) {
        switch (field) {
            case "event" -> type = text;
            case "id" -> pendingId = EVENT_ID.matcher(text).matches() ? text : null;
            case "retry" -> retry = RETRY.matcher(text).matches() ? Duration.ofMillis(Long.parseLong(text)) : retry;
            default -> {
                // Data, which is collected already; a comment; or a field that the format tells readers to pass over.
            }
        }
    }

    private void dispatch() {
        byte[] event = data == null ? new byte[0] : data.toByteArray();
        String ofEvent = type;
        data = null;
        type = "";
        lastEventId = pendingId;
        if (event.length > 0 && (ofEvent.isEmpty() || ofEvent.equals("message"))) {
            onData.accept(event);
        } else if (event.length > 0 && event.length <= MAX_ENDPOINT_BYTES && ofEvent.equals("endpoint")) {
            onEndpoint.accept(new String(event, UTF_8));
        }
    }
}
