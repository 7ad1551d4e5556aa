package dev.gatehouse;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.api.FuzzedDataProvider;
import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.net.InetAddresses;
import dev.gatehouse.config.ConfigText;
import dev.gatehouse.config.Problems;
import dev.gatehouse.config.Spelling;
import dev.gatehouse.config.TestConfig;
import dev.gatehouse.config.Validation;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.protocol.SseParser;
import dev.gatehouse.platform.http.ClientAddresses;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.json.SecretMask;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.model.RedirectUris;
import java.net.URI;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Jazzer's entry point for the parsers written here. Each may refuse its input in its own way, and must fail in no other. */
public final class ParserFuzzer {
    private static final ClientAddresses ADDRESSES = new ClientAddresses(
            new Settings(setting -> Optional.of("10.0.0.0/8").filter(unused -> setting == Setting.TRUSTED_PROXIES)));
    private static final String CONFIG = """
            serverWorkloads: [{name: a, url: 'https://a.example/mcp', timeout: 5s}]
            clientWorkloads: [{name: b, redirectUris: ['https://b.example/*'], preset: cursor}]
            accessConditions: [{name: c, type: time, windows: [{days: [mon], from: 8:00, to: 9:00}]}, {name: d, type: network, cidrs: [10.0.0.0/8]}]
            credentialProviders: [{name: e, type: access-token, claims: {a: 1}}]
            trustProviders: [{name: f, identityProvider: local, match: {groups: [g]}}]
            accessPolicies: [{name: h, via: gateway, clients: [b], server: a, tools: {deny: [x]}, rateLimit: {requests: 5}}]
            """;

    private ParserFuzzer() {}

    /** Instrumenting the classes takes long, and would count as the first input's timeout. */
    public static void fuzzerInitialize() {
        configuration(CONFIG.getBytes(UTF_8));
        message("{}".getBytes(UTF_8));
        resource("https://a.example/mcp");
    }

    public static void fuzzerTestOneInput(FuzzedDataProvider data) {
        switch (data.consumeInt(0, 5)) {
            case 0 -> resource(data.pickValue(List.of("", "https://", "http://[")) + data.consumeRemainingAsString());
            case 1 ->
                redirectUri(
                        data.pickValue(List.of("", "http://localhost", "app://")) + data.consumeRemainingAsString());
            case 2 ->
                ADDRESSES.resolve(
                        InetAddresses.forString("10.0.0.1"),
                        data.consumeBoolean() ? List.of(data.consumeString(40)) : List.of(),
                        List.of("for=" + data.consumeRemainingAsString()));
            case 3 -> events(data.consumeInt(0, 50), data.consumeRemainingAsBytes());
            case 4 ->
                message(splice(
                        "{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"a\",\"params\":{\"_meta\":{}},\"result\":{},\"error\":{\"code\":1}}",
                        data));
            default -> configuration(splice(CONFIG, data));
        }
    }

    /** A valid document with one stretch replaced, which reaches deeper than random bytes do. */
    private static byte[] splice(String valid, FuzzedDataProvider data) {
        int from = data.consumeInt(0, valid.length());
        int to = data.consumeInt(from, valid.length());
        return com.google.common.primitives.Bytes.concat(
                valid.substring(0, from).getBytes(UTF_8),
                data.consumeRemainingAsBytes(),
                valid.substring(to).getBytes(UTF_8));
    }

    private static void resource(String text) {
        WebUrl.tryParse(text)
                .ifPresent(
                        url -> assertThat(WebUrl.parse(url.origin()).origin()).isEqualTo(url.origin()));
    }

    private static void redirectUri(String text) {
        try {
            RedirectUris.check(text, true);
        } catch (IllegalArgumentException refused) {
            return;
        }
        assertThat(URI.create(RedirectUris.comparable(text)).getHost())
                .isEqualTo(URI.create(text).getHost());
        assertThat(RedirectUris.destination(text)).isNotEmpty();
    }

    private static void events(int cut, byte[] stream) {
        List<String> whole = new ArrayList<>();
        List<String> pieces = new ArrayList<>();
        new SseParser(1 << 20, event -> whole.add(Arrays.toString(event))).feed(stream);
        SseParser parser = new SseParser(1 << 20, event -> pieces.add(Arrays.toString(event)));
        parser.feed(Arrays.copyOfRange(stream, 0, Math.min(cut, stream.length)));
        parser.feed(Arrays.copyOfRange(stream, Math.min(cut, stream.length), stream.length));
        assertThat(pieces).isEqualTo(whole);
    }

    private static void message(byte[] json) {
        try {
            Message message = Message.of(
                    JsonOutline.parse(json, Message.ENVELOPE, JsonOutline.RepeatedKeys.REFUSED_WHERE_OPENED));
            JsonNode masked =
                    SecretMask.applyAll(List.of(new SecretMask("2.0"), new SecretMask("jsonrpc%")), message.json());
            assertThat(RawJson.isObject(JsonOutline.parse(
                            Json.bytes(masked), Set.of(), JsonOutline.RepeatedKeys.REFUSED_WHERE_OPENED)))
                    .isTrue();
            assertThat(message.isResponse() ? message.outcome() : message.params())
                    .isNotNull();
        } catch (IllegalArgumentException | RpcError refused) {
            assertThat(refused.getMessage()).isNotNull();
        }
    }

    private static void configuration(byte[] file) {
        Problems problems = new Problems();
        new Validation(TestConfig.SETTINGS, problems)
                .check(new Spelling(problems).items(ConfigText.parse(file, Map.of(), problems), true));
    }
}
