package dev.gatehouse.app;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.settings.Setting;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.time.Duration;
import java.util.Base64;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;

/** Calls the deployed WAR on loopback, from a test that runs inside it. */
final class DeployedHttp {
    private static final String PORT = System.getenv(Setting.PORT.variable());
    private static final HttpClient HTTP =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    private DeployedHttp() {}

    static HttpResponse<String> postForm(String path, String credentials, String form) throws Exception {
        return postForm(path, credentials, BodyPublishers.ofString(form));
    }

    /** Sends the body well after the headers, as a slow network does. */
    static HttpResponse<String> postFormLate(String path, String credentials, String form) throws Exception {
        HttpRequest.BodyPublisher body = BodyPublishers.ofString(form);
        Executor later = CompletableFuture.delayedExecutor(500, TimeUnit.MILLISECONDS);
        return postForm(
                path,
                credentials,
                BodyPublishers.fromPublisher(
                        reader -> later.execute(() -> body.subscribe(reader)), body.contentLength()));
    }

    private static HttpResponse<String> postForm(String path, String credentials, HttpRequest.BodyPublisher form)
            throws Exception {
        return send(request(path)
                .header("Authorization", "Basic " + Base64.getEncoder().encodeToString(credentials.getBytes(UTF_8)))
                .header("Content-Type", "application/x-www-form-urlencoded")
                .POST(form));
    }

    static HttpResponse<String> get(String path) throws Exception {
        return send(request(path));
    }

    static HttpRequest.Builder withToken(String token, String method, String path, String body) {
        return request(path)
                .header("Authorization", "Bearer " + token)
                .header("Content-Type", "application/json")
                .method(method, BodyPublishers.ofString(body));
    }

    static HttpRequest.Builder request(String path) {
        return HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + PORT + path))
                .timeout(Duration.ofSeconds(60));
    }

    static HttpResponse<String> send(HttpRequest.Builder request) throws Exception {
        return HTTP.send(request.build(), BodyHandlers.ofString());
    }

    static ObjectNode json(int status, HttpResponse<String> response) {
        assertThat(response.statusCode())
                .as("%s answered %s", response.request(), response.body())
                .isEqualTo(status);
        return Json.parseObject(response.body().getBytes(UTF_8));
    }

    static String errorOf(int status, HttpResponse<String> response) {
        return json(status, response).path("error").asText();
    }
}
