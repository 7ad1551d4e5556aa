package dev.gatehouse.platform.outbound;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.json.Json;
import java.io.IOException;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** How Gatehouse, as an OAuth client, proves itself at another server's token endpoint. */
public record ClientLogin(String clientId, @Nullable String secret, boolean inBody) {

    /**
     * Chooses how to send the secret: as Basic credentials, unless the server's metadata offers only
     * client_secret_post.
     */
    public static ClientLogin choosing(String clientId, @Nullable String secret, JsonNode metadata) {
        List<String> methods = Json.strings(metadata.path("token_endpoint_auth_methods_supported"));
        return new ClientLogin(
                clientId, secret, methods.contains("client_secret_post") && !methods.contains("client_secret_basic"));
    }

    public Fetcher.Fetched post(Fetcher fetcher, String url, Map<String, String> parameters) throws IOException {
        Map<String, String> form = new LinkedHashMap<>(parameters);
        if (secret != null && !inBody) {
            String pair = Params.encode(clientId) + ":" + Params.encode(secret);
            return fetcher.postForm(
                    url,
                    Map.of("Authorization", "Basic " + Base64.getEncoder().encodeToString(pair.getBytes(UTF_8))),
                    form);
        }
        form.put("client_id", clientId);
        Optional.ofNullable(secret).ifPresent(value -> form.put("client_secret", value));
        return fetcher.postForm(url, Map.of(), form);
    }

    @Override
    public String toString() {
        return clientId;
    }
}
