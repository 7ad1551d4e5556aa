package dev.gatehouse.oauth;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.gatehouse.platform.crypto.Secrets;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** A web server on loopback for what Gatehouse fetches: key sets, and the metadata of clients and identity providers. */
public final class DocumentServer implements AfterAllCallback {
    private record Document(int status, Map<String, String> headers, String body) {}

    private static final Document NOT_FOUND = new Document(404, Map.of(), "{}");

    private final HttpServer server;
    private final Map<String, Document> documents = new ConcurrentHashMap<>();
    private final List<String> fetchedUrls = new CopyOnWriteArrayList<>();

    public DocumentServer() {
        try {
            server = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        server.createContext("/", this::answer);
        server.start();
    }

    public String origin() {
        return "http://127.0.0.1:" + server.getAddress().getPort();
    }

    /** A URL that no other test has used, so that Gatehouse has nothing cached for it. */
    public String newUrl() {
        return origin() + "/" + Secrets.newId();
    }

    /** Returns the URL. */
    public String serve(String url, String json) {
        return serve(url, 200, Map.of(), json);
    }

    /** Returns the URL. */
    public String serve(String url, int status, Map<String, String> headers, String json) {
        documents.put(url, new Document(status, headers, json));
        return url;
    }

    /** Returns the URL. */
    public String fail(String url, int status) {
        return serve(url, status, Map.of(), "{}");
    }

    public int fetches(String url) {
        return Collections.frequency(fetchedUrls, url);
    }

    @Override
    public void afterAll(ExtensionContext context) {
        server.stop(0);
    }

    private void answer(HttpExchange exchange) throws IOException {
        try (exchange) {
            String url = origin() + exchange.getRequestURI();
            fetchedUrls.add(url);
            Document document = documents.getOrDefault(url, NOT_FOUND);
            byte[] body = document.body().getBytes(UTF_8);
            document.headers().forEach(exchange.getResponseHeaders()::set);
            // On a connection that is kept open, each answer waits for a delayed TCP acknowledgement.
            exchange.getResponseHeaders().set("Connection", "close");
            exchange.sendResponseHeaders(document.status(), body.length);
            exchange.getResponseBody().write(body);
        }
    }
}
