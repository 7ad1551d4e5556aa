package dev.gatehouse.platform.json;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Sets;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/**
 * A tree written as JSON, in pieces. A large {@link RawJson} in the tree is a piece of its own and is not copied, so relaying a payload
 * takes no second buffer. No token is split between two pieces.
 */
public final class JsonBytes {
    private static final int LEAST_SHARED_BYTES = 1024;

    /** Many small values, as in a list, fill piece after piece, so that no buffer grows by copying. */
    private static final int FULL_PIECE_BYTES = 30 * 1024;

    /** A stream may copy what it is given, so a payload is given to it in parts. */
    private static final int MAX_BYTES_AT_ONCE = 256 * 1024;

    /** A stretch of an array. */
    static final class Piece {
        final byte[] bytes;
        final int start;
        final int end;

        Piece(byte[] bytes, int start, int end) {
            this.bytes = bytes;
            this.start = start;
            this.end = end;
        }

        Piece(byte[] bytes) {
            this(bytes, 0, bytes.length);
        }
    }

    private final List<Piece> pieces;
    private final int size;

    JsonBytes(List<Piece> pieces) {
        this.pieces = pieces;
        int sum = 0;
        for (Piece piece : pieces) {
            sum = Math.addExact(sum, piece.end - piece.start);
        }
        size = sum;
    }

    public static JsonBytes of(JsonNode tree) {
        Collector collector = new Collector();
        try {
            Json.MAPPER.writeValue(collector, tree);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        collector.endPiece();
        return new JsonBytes(collector.pieces);
    }

    public int size() {
        return size;
    }

    /** What it keeps in memory, which is more than its size where a piece is a slice of a larger message. */
    public long heldBytes() {
        Set<byte[]> counted = Sets.newIdentityHashSet();
        long bytes = 0;
        for (Piece piece : pieces) {
            bytes += counted.add(piece.bytes) ? piece.bytes.length : 0;
        }
        return bytes;
    }

    public ByteBuffer[] asBuffers() {
        return pieces.stream()
                .map(piece -> ByteBuffer.wrap(piece.bytes, piece.start, piece.end - piece.start))
                .toArray(ByteBuffer[]::new);
    }

    public void writeTo(OutputStream out) throws IOException {
        for (Piece piece : pieces) {
            for (int at = piece.start; at < piece.end; at += MAX_BYTES_AT_ONCE) {
                out.write(piece.bytes, at, Math.min(MAX_BYTES_AT_ONCE, piece.end - at));
            }
        }
    }

    /**
     * Turns line breaks into spaces, for an event of a stream. In valid JSON they occur only between tokens, so this changes no value, and
     * can be done in place although others share the bytes.
     */
    public JsonBytes onOneLine() {
        for (Piece piece : pieces) {
            byte[] json = piece.bytes;
            for (int at = piece.start; at < piece.end; at++) {
                if (json[at] == '\n' || json[at] == '\r') {
                    json[at] = ' ';
                }
            }
        }
        return this;
    }

    List<Piece> pieces() {
        return pieces;
    }

    RawJson joined() {
        ByteBuffer whole = ByteBuffer.allocate(size);
        pieces.forEach(piece -> whole.put(piece.bytes, piece.start, piece.end - piece.start));
        return RawJson.ofValid(whole.array());
    }

    static final class Collector extends ByteArrayOutputStream {
        private final List<Piece> pieces = new ArrayList<>(1);

        Collector() {
            super(256);
        }

        void share(RawJson value) {
            if (value.byteCount() < LEAST_SHARED_BYTES) {
                write(value.source, value.start, value.byteCount());
                if (size() > FULL_PIECE_BYTES) {
                    endPiece();
                }
            } else {
                endPiece();
                pieces.add(new Piece(value.source, value.start, value.end));
            }
        }

        private void endPiece() {
            pieces.add(new Piece(toByteArray()));
            reset();
        }
    }
}
