package dev.gatehouse.commands.demo;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.model.IdentityProvider;
import java.io.IOException;
import java.net.CookieManager;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/** An MCP client and its user's browser in one. It signs in by the code flow as any client does, and has no way in of its own. */
final class DemoAgent {
    private static final String REDIRECT_URI = "http://127.0.0.1/callback";
    private static final Pattern HIDDEN_INPUT = Pattern.compile("type=\"hidden\" name=\"(\\w+)\" value=\"([^\"]*)\"");
    private static final int MAX_REDIRECTS = 5;

    private final HttpClient http = HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .proxy(HttpClient.Builder.NO_PROXY)
            .cookieHandler(new CookieManager())
            .build();
    private final String baseUrl;
    private String token = "";

    DemoAgent(String baseUrl) {
        this.baseUrl = baseUrl;
    }

    boolean findsGatehouseReady() throws InterruptedException {
        try {
            return send(request("/health/ready")).statusCode() == 200
                    && send(request("/.well-known/oauth-authorization-server")).statusCode() == 200;
        } catch (IOException notYet) {
            return false;
        }
    }

    void signIn(String account, String password) throws IOException, InterruptedException {
        String metadata = Json.write(Map.of(
                "client_name",
                "Demo agent",
                "redirect_uris",
                List.of(REDIRECT_URI),
                "token_endpoint_auth_method",
                "none"));
        String clientId = json(send(post("/oauth/register", "application/json", metadata)))
                .path("client_id")
                .asText();
        String verifier = Secrets.newToken();
        HttpResponse<String> signInPage = follow(request(Params.appendTo(
                "/oauth/authorize",
                Map.of(
                        "response_type",
                        "code",
                        "client_id",
                        clientId,
                        "redirect_uri",
                        REDIRECT_URI,
                        "resource",
                        baseUrl + "/mcp",
                        "code_challenge",
                        Secrets.hash(verifier),
                        "code_challenge_method",
                        "S256"))));
        HttpResponse<String> consentPage = submit(
                signInPage,
                "/signin",
                Map.of("provider", IdentityProvider.LOCAL, "username", account, "password", password));
        String callback = submit(consentPage, "/oauth/authorize/consent", Map.of("decision", "allow"))
                .headers()
                .firstValue("Location")
                .orElseThrow(() -> new IOException("the account " + account + " could not sign in"));
        token = json(send(form(
                        "/oauth/token",
                        Map.of(
                                "grant_type",
                                "authorization_code",
                                "client_id",
                                clientId,
                                "redirect_uri",
                                REDIRECT_URI,
                                "code_verifier",
                                verifier,
                                "code",
                                new Params(URI.create(callback).getRawQuery()).get("code", "")))))
                .path("access_token")
                .asText();
    }

    /** Returns what the model would read: the result's text, or the error's message. */
    String call(String tool, JsonNode arguments) throws IOException, InterruptedException {
        ObjectNode message = Json.object().put("jsonrpc", "2.0").put("id", 1).put("method", Methods.CALL_TOOL);
        message.putObject("params")
                .put("name", tool)
                .<ObjectNode>set("arguments", arguments)
                .putObject(Message.META)
                .put(Message.PREFIX + "protocolVersion", Revision.MODERN.toString())
                .putObject(Message.PREFIX + "clientCapabilities");
        JsonNode answer = json(send(post("/mcp", "application/json", Json.write(message))
                .headers(
                        "Authorization",
                        "Bearer " + token,
                        "Accept",
                        "application/json, text/event-stream",
                        "MCP-Protocol-Version",
                        Revision.MODERN.toString(),
                        "Mcp-Method",
                        Methods.CALL_TOOL,
                        "Mcp-Name",
                        tool)));
        return answer.at("/result/content/0/text")
                .asText(answer.at("/error/message").asText());
    }

    private HttpResponse<String> submit(HttpResponse<String> page, String path, Map<String, String> typed)
            throws IOException, InterruptedException {
        Map<String, String> fields = new HashMap<>();
        HIDDEN_INPUT.matcher(page.body()).results().forEach(input -> fields.put(input.group(1), input.group(2)));
        fields.putAll(typed);
        return follow(form(path, fields));
    }

    /** Follows redirects, but not the last one, which leads back to the client. */
    private HttpResponse<String> follow(HttpRequest.Builder request) throws IOException, InterruptedException {
        HttpResponse<String> response = send(request);
        for (int redirects = 0; redirects < MAX_REDIRECTS; redirects++) {
            String next = response.headers().firstValue("Location").orElse(REDIRECT_URI);
            if (next.startsWith(REDIRECT_URI)) {
                break;
            }
            response = send(request(next));
        }
        return response;
    }

    private HttpRequest.Builder form(String path, Map<String, String> fields) {
        return post(path, "application/x-www-form-urlencoded", Params.encode(fields));
    }

    private HttpRequest.Builder post(String path, String type, String body) {
        return request(path).header("Content-Type", type).POST(HttpRequest.BodyPublishers.ofString(body));
    }

    private HttpRequest.Builder request(String path) {
        return HttpRequest.newBuilder(URI.create(baseUrl).resolve(path)).timeout(Duration.ofSeconds(30));
    }

    private HttpResponse<String> send(HttpRequest.Builder request) throws IOException, InterruptedException {
        return http.send(request.build(), HttpResponse.BodyHandlers.ofString());
    }

    /** A slow answer comes as a stream, whose last event is the response. */
    private static JsonNode json(HttpResponse<String> response) throws IOException {
        String text = response.body()
                .lines()
                .filter(line -> line.startsWith("data:"))
                .reduce((earlier, later) -> later)
                .map(line -> line.substring("data:".length()))
                .orElse(response.body());
        try {
            return Json.parseObject(text.getBytes(UTF_8));
        } catch (IllegalArgumentException e) {
            throw new IOException(response.uri().getPath() + " answered HTTP " + response.statusCode(), e);
        }
    }
}
