package dev.gatehouse.gateway.upstream.http;

import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.gateway.protocol.Message;
import io.netty.handler.codec.http.DefaultHttpResponse;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpVersion;
import java.util.List;

/** Gives a reader the response that a {@link Wire} without HTTP makes up. The messages are parsed already. */
public final class LocalResponse {
    private final ResponseReader reader;

    public LocalResponse(ResponseReader reader, int status, String session) {
        this.reader = reader;
        var head = new DefaultHttpResponse(HttpVersion.HTTP_1_1, HttpResponseStatus.valueOf(status));
        head.headers().set(McpHeaders.SESSION, session);
        reader.onHead(new ResponseHead(head));
    }

    /** A receiver that throws fails only its own response. */
    public void deliver(Message message) {
        try {
            reader.deliver(List.of(message));
        } catch (RuntimeException e) {
            fail(e);
        }
    }

    public void end() {
        reader.onEnd();
    }

    public void fail(RuntimeException failure) {
        reader.end(failure);
    }

    public boolean hasEnded() {
        return reader.ended().isDone();
    }
}
