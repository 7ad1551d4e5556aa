package dev.gatehouse.gateway.upstream;

import static dev.gatehouse.testing.TestJson.json;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.gatehouse.gateway.FakeServer;
import dev.gatehouse.gateway.TestGateway;
import dev.gatehouse.platform.json.Json;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;

/** An MCP server on loopback HTTP, of either era. It answers the handshake and the list itself; a test dictates each tool call. */
final class HttpMcpServer implements AutoCloseable {
    /** One HTTP request, with the means to answer it. */
    record Exchange(HttpExchange http, JsonNode message) {
        String header(String name) {
            return http.getRequestHeaders().getFirst(name);
        }

        String path() {
            return http.getRequestURI().getPath();
        }

        String query() {
            return http.getRequestURI().getRawQuery();
        }

        boolean redirect(int status, String location) throws IOException {
            http.getResponseHeaders().set("Location", location);
            reply(status, "");
            return true;
        }

        /** For a stream. That the other side has closed it shows only when it is written to. */
        boolean isOpen() {
            try {
                write(":\n\n");
                return true;
            } catch (IOException closed) {
                return false;
            }
        }

        void reply(int status, String body) throws IOException {
            reply(status, "application/json", body.getBytes(UTF_8));
        }

        void reply(int status, String type, byte[] bytes) throws IOException {
            http.getResponseHeaders().set("Content-Type", type);
            http.sendResponseHeaders(status, bytes.length == 0 ? -1 : bytes.length);
            http.getResponseBody().write(bytes);
            http.close();
        }

        String responseWith(Object result) {
            return "{\"jsonrpc\":\"2.0\",\"id\":" + message.get("id") + ",\"result\":" + result + "}";
        }

        void result(Object result) throws IOException {
            reply(200, responseWith(result));
        }

        void beginStream() throws IOException {
            http.getResponseHeaders().set("Content-Type", "text/event-stream");
            http.sendResponseHeaders(200, 0);
            http.getResponseBody().flush();
        }

        void write(String text) throws IOException {
            http.getResponseBody().write(text.getBytes(UTF_8));
            http.getResponseBody().flush();
        }

        void event(Object json) throws IOException {
            write("data: " + json + "\n\n");
        }
    }

    interface Handler {
        void handle(Exchange exchange) throws Exception;
    }

    /** Sees each request first, and returns true if it has answered it. */
    interface Interceptor {
        boolean answers(Exchange exchange) throws Exception;
    }

    static {
        System.setProperty("sun.net.httpserver.nodelay", "true");
    }

    final String name = TestGateway.newServerName();
    final Set<String> sessions = ConcurrentHashMap.newKeySet();
    final BlockingQueue<Exchange> sideStreams = new LinkedBlockingQueue<>();
    final BlockingQueue<JsonNode> answers = new LinkedBlockingQueue<>();
    volatile boolean modern;
    volatile String capabilities = "{'tools': {}}";
    volatile ObjectNode tool = FakeServer.tool("echo");
    volatile Interceptor intercept = exchange -> false;
    volatile boolean leavesAnswersUnacknowledged;
    volatile Handler onCall = exchange -> exchange.result(FakeServer.says("ok"));

    private final List<Exchange> received = new CopyOnWriteArrayList<>();
    private final ExecutorService threads = Executors.newCachedThreadPool();
    private final HttpServer http;

    HttpMcpServer() throws IOException {
        http = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 100);
        http.setExecutor(threads);
        http.createContext("/", this::handle);
        http.start();
    }

    String url() {
        return "http://127.0.0.1:" + http.getAddress().getPort() + "/mcp";
    }

    List<Exchange> received(String method) {
        return received.stream()
                .filter(exchange -> exchange.message().path("method").asText().equals(method))
                .toList();
    }

    private void handle(HttpExchange request) throws IOException {
        byte[] body = request.getRequestBody().readAllBytes();
        Exchange exchange = new Exchange(request, body.length == 0 ? Json.object() : Json.parse(body));
        received.add(exchange);
        try {
            if (intercept.answers(exchange)) {
                return;
            }
            if (modern) {
                serveModern(exchange);
            } else {
                serveLegacy(exchange);
            }
        } catch (Exception e) {
            throw new IOException(e);
        }
    }

    private void serveModern(Exchange exchange) throws Exception {
        if (exchange.header("Mcp-Method") == null) {
            exchange.reply(
                    400,
                    json("{'jsonrpc': '2.0', 'error': {'code': -32022, 'message': 'Too old'}}")
                            .toString());
        } else if (exchange.header("Mcp-Method").equals("server/discover")) {
            exchange.result(json("{'supportedVersions': ['2026-07-28'], 'capabilities': {'tools': {}}}"));
        } else {
            serveMethod(exchange);
        }
    }

    private void serveLegacy(Exchange exchange) throws Exception {
        String session = exchange.header("Mcp-Session-Id");
        String verb = exchange.http().getRequestMethod();
        if (exchange.message().path("method").asText().equals("initialize")) {
            String opened = UUID.randomUUID().toString();
            sessions.add(opened);
            exchange.http().getResponseHeaders().set("Mcp-Session-Id", opened);
            exchange.result(json("{'protocolVersion': '2025-11-25', 'capabilities': " + capabilities + "}"));
        } else if (session == null || !sessions.contains(session)) {
            exchange.reply(session == null ? 400 : 404, "No valid session");
        } else if (verb.equals("DELETE")) {
            sessions.remove(session);
            exchange.reply(204, "");
        } else if (verb.equals("GET")) {
            exchange.beginStream();
            sideStreams.add(exchange);
        } else {
            serveMethod(exchange);
        }
    }

    private void serveMethod(Exchange exchange) throws Exception {
        String method = exchange.message().path("method").asText();
        if (method.isEmpty()) {
            answers.add(exchange.message());
            if (leavesAnswersUnacknowledged) {
                return;
            }
        }
        if (method.isEmpty() || !exchange.message().has("id")) {
            exchange.reply(202, "");
        } else if (method.equals("tools/list")) {
            exchange.result(json("{'tools': [%s], 'nextCursor': %s}", tool, modern ? "null" : "\"\""));
        } else {
            onCall.handle(exchange);
        }
    }

    @Override
    public void close() {
        http.stop(0);
        threads.shutdownNow();
    }
}
