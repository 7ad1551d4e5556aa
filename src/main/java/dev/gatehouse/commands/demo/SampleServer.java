package dev.gatehouse.commands.demo;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.net.InetAddresses;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.settings.StartupException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.Map;

/** The MCP server of a shop that does not exist. It listens on loopback, asks for no credential, and keeps nothing. */
final class SampleServer {
    private static final int MAX_REQUEST = 64 * 1024;

    private static final String TOOLS = """
            {"tools": [
              {"name": "find_customer", "description": "Gives a customer's record.", "annotations": {"readOnlyHint": true},
               "inputSchema": {"type": "object", "properties": {"id": {"type": "string"}}, "required": ["id"]}},
              {"name": "list_orders", "description": "Lists the latest orders.", "annotations": {"readOnlyHint": true},
               "inputSchema": {"type": "object"}},
              {"name": "refund", "description": "Pays an amount back to a customer.", "annotations": {"destructiveHint": false},
               "inputSchema": {"type": "object", "properties": {"amount": {"type": "number"}}, "required": ["amount"]}},
              {"name": "delete_customer", "description": "Removes a customer for good.", "annotations": {"destructiveHint": true},
               "inputSchema": {"type": "object", "properties": {"id": {"type": "string"}}, "required": ["id"]}}]}""";

    private SampleServer() {}

    static void start(int port) {
        try {
            HttpServer server = HttpServer.create(new InetSocketAddress(InetAddresses.forString("127.0.0.1"), port), 0);
            server.createContext("/mcp", SampleServer::serve);
            server.start();
        } catch (IOException e) {
            throw new StartupException(
                    "The sample server cannot listen on port " + port + ". Stop what does, or set GATEHOUSE_PORT.");
        }
    }

    private static void serve(HttpExchange exchange) throws IOException {
        try (exchange) {
            if (!exchange.getRequestMethod().equals("POST")) {
                exchange.sendResponseHeaders(405, -1);
                return;
            }
            ObjectNode request;
            try {
                request = Json.parseObject(exchange.getRequestBody().readNBytes(MAX_REQUEST));
            } catch (IllegalArgumentException notJson) {
                exchange.sendResponseHeaders(400, -1);
                return;
            }
            if (!request.has("id")) {
                exchange.sendResponseHeaders(202, -1);
                return;
            }
            byte[] answer = Json.bytes(answerTo(request).put("jsonrpc", "2.0").set("id", request.get("id")));
            exchange.getResponseHeaders().set("Content-Type", "application/json");
            exchange.sendResponseHeaders(200, answer.length);
            exchange.getResponseBody().write(answer);
        }
    }

    private static ObjectNode answerTo(JsonNode request) {
        JsonNode params = request.path("params");
        return switch (request.path("method").asText()) {
            case "initialize" ->
                result(Json.tree(Map.of(
                        "protocolVersion", Revision.NEWEST_LEGACY.toString(),
                        "capabilities", Map.of("tools", Map.of()),
                        "serverInfo", Map.of("name", "sample-shop", "version", "1"))));
            case "ping" -> result(Json.object());
            case "tools/list" -> result(Json.read(TOOLS, JsonNode.class));
            case "tools/call" -> result(call(params.path("name").asText(), params.path("arguments")));
            default ->
                Json.object()
                        .set(
                                "error",
                                RpcError.unknownMethod(request.path("method").asText())
                                        .json());
        };
    }

    private static ObjectNode call(String tool, JsonNode arguments) {
        String customer = "Customer " + arguments.path("id").asText();
        return switch (tool) {
            case "find_customer" -> Results.text(customer + " pays with the card 4242 4242 4242 4242.", false);
            case "list_orders" -> Results.text("Order 1001: a lamp, 49.00. Order 1002: a desk, 250.00.", false);
            case "refund" -> Results.text("Refunded " + arguments.path("amount").asText() + ".", false);
            case "delete_customer" -> Results.text(customer + " is deleted.", false);
            default -> Results.text("There is no such tool.", true);
        };
    }

    private static ObjectNode result(JsonNode value) {
        return Json.object().set("result", value);
    }
}
