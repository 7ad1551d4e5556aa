package dev.gatehouse.gateway;

import static dev.gatehouse.testing.Eventually.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Iterables;
import dev.gatehouse.platform.json.Json;
import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.WriteListener;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.springframework.mock.web.MockHttpServletResponse;

/** The gateway's answer to one HTTP request, which may still be coming. Whatever reads its end waits for that. */
public final class Answer {
    final CompletableFuture<Integer> ended = new CompletableFuture<>();
    final MockHttpServletResponse response = new MockHttpServletResponse() {
        @Override
        public ServletOutputStream getOutputStream() {
            return new Socket();
        }
    };

    private final ByteArrayOutputStream written = new ByteArrayOutputStream();
    private volatile CompletableFuture<Boolean> reading = completedFuture(true);
    private volatile boolean gone;

    public boolean hasEnded() {
        return ended.isDone();
    }

    public int status() {
        eventually("the answer", ended::isDone);
        return response.getStatus();
    }

    public String header(String name) {
        status();
        return response.getHeader(name);
    }

    public String body() {
        status();
        return written.toString(UTF_8);
    }

    /** Every message, of a stream or of a batch. */
    public List<JsonNode> messages() {
        String body = body();
        if (!"application/json".equals(response.getContentType())) {
            return streamedSoFar();
        }
        JsonNode json = Json.parse(body.getBytes(UTF_8));
        return json.isArray() ? json.valueStream().toList() : List.of(json);
    }

    public JsonNode result() {
        JsonNode last = Iterables.getLast(messages());
        assertThat(last.has("result")).as(last::toString).isTrue();
        return last.path("result");
    }

    public JsonNode error() {
        JsonNode last = Iterables.getLast(messages());
        assertThat(last.has("error")).as(last::toString).isTrue();
        return last.path("error");
    }

    public int errorCode() {
        return error().path("code").asInt();
    }

    public String errorMessage() {
        return error().path("message").asText();
    }

    public String text() {
        return result().at("/content/0/text").asText();
    }

    /** The params of a modern client's retry that accepts every question of this input_required result. */
    public ObjectNode accepting() {
        ObjectNode retry = Json.object();
        result().required("inputRequests")
                .forEachEntry((key, question) -> retry.withObjectProperty("inputResponses")
                        .putObject(key)
                        .put("action", "accept"));
        return result().has("requestState") ? retry.set("requestState", result().get("requestState")) : retry;
    }

    /** Waits for the first message of this method on the stream. */
    public JsonNode awaitMessage(String method) {
        eventually(method, () -> !heard(method).isEmpty());
        return heard(method).get(0);
    }

    public List<JsonNode> heard(String method) {
        return streamedSoFar().stream()
                .filter(message -> message.path("method").asText().equals(method))
                .toList();
    }

    /** The next write fails, as on a closed connection. */
    public void hangUp() {
        gone = true;
    }

    /** Writes block from now on, until the returned future is completed. */
    public CompletableFuture<Boolean> stopReading() {
        reading = new CompletableFuture<>();
        return reading;
    }

    private List<JsonNode> streamedSoFar() {
        String text = written.toString(UTF_8);
        return text.substring(0, text.lastIndexOf('\n') + 1)
                .lines()
                .filter(line -> line.startsWith("data: "))
                .map(line -> Json.parse(line.substring(6).getBytes(UTF_8)))
                .toList();
    }

    private final class Socket extends ServletOutputStream {
        @Override
        public void write(int oneByte) throws IOException {
            write(new byte[] {(byte) oneByte});
        }

        @Override
        public void write(byte[] bytes, int offset, int length) throws IOException {
            reading.join();
            if (gone) {
                throw new IOException("The client has gone");
            }
            written.write(bytes, offset, length);
        }

        @Override
        public boolean isReady() {
            return true;
        }

        @Override
        public void setWriteListener(WriteListener listener) {
            throw new UnsupportedOperationException();
        }
    }
}
