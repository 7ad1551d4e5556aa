package dev.gatehouse.gateway.upstream.program;

import com.fasterxml.jackson.core.util.ByteArrayBuilder;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.platform.limits.ByteBudget;
import java.io.IOException;
import java.io.InputStream;
import java.util.function.Consumer;

/** Cuts a program's output into lines. A long one is read only as far as the node's budget of bytes has room. */
final class Lines {
    private static final int MAX_BYTES = 16 * 1024 * 1024;

    /** The message finishes a sentence about the server. */
    static final class TooLong extends IOException {
        private static final long serialVersionUID = 1;

        TooLong(String message) {
            super(message);
        }
    }

    private final ByteBudget.Reservation memory;
    private ByteArrayBuilder line = new ByteArrayBuilder();
    private long reserved = Message.SMALL_BYTES;

    Lines(ByteBudget budget) {
        memory = budget.open(ByteBudget.Use.REPLY);
    }

    void readAll(InputStream output, Consumer<byte[]> use) throws IOException {
        byte[] chunk = new byte[Message.SMALL_BYTES];
        try {
            for (int count = output.read(chunk); count >= 0; count = output.read(chunk)) {
                int start = 0;
                for (int at = 0; at < count; at++) {
                    if (chunk[at] == '\n') {
                        append(chunk, start, at);
                        handOn(use);
                        start = at + 1;
                    }
                }
                append(chunk, start, count);
            }
            handOn(use);
        } finally {
            memory.release();
        }
    }

    private void append(byte[] chunk, int from, int to) throws TooLong {
        line.write(chunk, from, to - from);
        if (line.size() > MAX_BYTES) {
            throw new TooLong("its program wrote a line of more than 16 MiB, and was stopped");
        }
        if (line.size() > reserved) {
            reserved = Math.min(MAX_BYTES, 4L * line.size());
            if (!memory.growTo(reserved).join()) {
                throw new TooLong("this node has too many bytes in flight to take its program's answer");
            }
        }
    }

    private void handOn(Consumer<byte[]> use) {
        byte[] whole = line.toByteArray();
        line = new ByteArrayBuilder();
        use.accept(whole);
        if (reserved > Message.SMALL_BYTES) {
            reserved = Message.SMALL_BYTES;
            memory.shrinkTo(0);
        }
    }
}
