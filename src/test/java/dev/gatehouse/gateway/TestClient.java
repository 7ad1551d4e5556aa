package dev.gatehouse.gateway;

import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.IntNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Maps;
import dev.gatehouse.gateway.endpoint.GatewayServlet;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.platform.http.Completion;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.testing.TestJson;
import jakarta.servlet.ServletException;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.springframework.mock.web.MockHttpServletRequest;

/** An MCP client that calls the servlet directly. It is modern until it opens a session. */
public final class TestClient {
    private static final String META = "io.modelcontextprotocol/";

    private final Map<String, String> headers = new HashMap<>();
    private final GatewayServlet servlet;
    private String revision = "2026-07-28";
    private ObjectNode capabilities = Json.object();
    private String path;
    private int lastId;

    TestClient(GatewayServlet servlet, String token) {
        this.servlet = servlet;
        header("Authorization", "Bearer " + token);
        header("Accept", "application/json, text/event-stream");
    }

    /** Uses /mcp/server in place of /mcp. */
    public TestClient at(String server) {
        path = "/" + server;
        return this;
    }

    public TestClient canAnswer() {
        return declaring("{'elicitation': {'form': {}, 'url': {}}, 'sampling': {}}");
    }

    public TestClient takingTasks() {
        return declaring("{'extensions': {'io.modelcontextprotocol/tasks': {}}}");
    }

    public TestClient declaring(String json) {
        capabilities = json(json);
        return this;
    }

    /** For every request from now on. Null removes it. */
    public TestClient header(String name, String value) {
        headers.put(name, value);
        return this;
    }

    public TestClient legacy() {
        return legacy("2025-11-25");
    }

    public TestClient legacy(String legacyRevision) {
        Answer greeting = initialize(legacyRevision);
        assertThat(greeting.status()).as(greeting.body()).isEqualTo(200);
        return header("Mcp-Session-Id", greeting.header("Mcp-Session-Id"));
    }

    public TestClient in(Era era) {
        return era == Era.LEGACY ? legacy() : this;
    }

    public enum Era {
        LEGACY,
        MODERN
    }

    public Answer initialize(String legacyRevision) {
        revision = legacyRevision;
        return request("initialize", json("{'protocolVersion': '%s'}", revision).set("capabilities", capabilities));
    }

    public Answer call(String tool) {
        return call(tool, Json.object());
    }

    /** The further params may hold arguments, _meta and so on. */
    public Answer call(String tool, ObjectNode params) {
        return request("tools/call", params.deepCopy().put("name", tool));
    }

    public Answer request(String method) {
        return request(method, Json.object());
    }

    public Answer request(String method, ObjectNode given) {
        ObjectNode params = given.deepCopy();
        Map<String, String> mirrored = new HashMap<>();
        if (revision.equals("2026-07-28")) {
            params.withObjectProperty("_meta")
                    .put(META + "protocolVersion", revision)
                    .set(META + "clientCapabilities", capabilities);
            mirrored.put("MCP-Protocol-Version", revision);
            mirrored.put("Mcp-Method", method);
            mirrored.put(
                    "Mcp-Name",
                    Stream.of("name", "uri", "taskId")
                            .map(member -> params.path(member).textValue())
                            .filter(Objects::nonNull)
                            .findFirst()
                            .orElse(null));
        }
        return send(
                "POST",
                Json.bytes(Message.request(IntNode.valueOf(++lastId), method, params)
                        .json()),
                mirrored);
    }

    /** The names in a list, without the gateway's own tools. */
    public List<String> names(String what) {
        return request(what + "/list")
                .result()
                .path(what)
                .valueStream()
                .map(entry -> entry.path("name").asText())
                .filter(name -> !name.startsWith("gatehouse_"))
                .toList();
    }

    public Answer post(String json, Object... values) {
        return post(TestJson.bytes(json, values));
    }

    public Answer post(byte[] body) {
        return send("POST", body, Map.of());
    }

    public Answer send(String httpMethod) {
        return send(httpMethod, new byte[0], Map.of());
    }

    public int lastId() {
        return lastId;
    }

    private Answer send(String httpMethod, byte[] body, Map<String, String> mirrored) {
        MockHttpServletRequest request = new MockHttpServletRequest(httpMethod, "/mcp");
        request.setPathInfo(path);
        request.setAsyncSupported(true);
        request.setContent(body);
        Map<String, String> all = new HashMap<>(Map.of("Content-Type", "application/json"));
        all.putAll(mirrored);
        all.putAll(headers);
        Maps.filterValues(all, Objects::nonNull).forEach(request::addHeader);
        Answer answer = new Answer();
        Completion completion = new Completion(answer.ended::complete);
        request.setAttribute(Completion.ATTRIBUTE, completion);
        try {
            servlet.service(request, answer.response);
        } catch (IOException | ServletException e) {
            throw new IllegalStateException(e);
        }
        completion.completeUnlessDeferred(answer.response);
        return answer;
    }
}
