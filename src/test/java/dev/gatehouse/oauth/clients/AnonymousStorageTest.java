package dev.gatehouse.oauth.clients;

import static dev.gatehouse.oauth.OAuthNode.CALLBACK;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Iterables;
import dev.gatehouse.oauth.DocumentServer;
import dev.gatehouse.oauth.OAuthNode;
import dev.gatehouse.oauth.OAuthResponse;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.settings.Setting;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** What a caller who has proved nothing can make Gatehouse store is small, and does not last. */
class AnonymousStorageTest {
    @RegisterExtension
    static final DocumentServer DOCUMENTS = new DocumentServer();

    @RegisterExtension
    static final OAuthNode NODE = new OAuthNode(Map.of(Setting.FETCH_ALLOWED_NETWORKS, "127.0.0.1/32"), "{}");

    private static OAuthResponse register(List<String> redirectUris) {
        return NODE.registration(
                        Json.write(Map.of("redirect_uris", redirectUris, "token_endpoint_auth_method", "none")))
                .send();
    }

    private static List<String> longUris(int length) {
        return IntStream.range(0, 20)
                .mapToObj(n -> "https://app.example/" + n + "x".repeat(length))
                .toList();
    }

    @Test
    void theEventOfALargeRegistrationIsSmall() {
        register(longUris(2000)).assertStatus(201);
        assertThat(Iterables.getLast(NODE.events("client.registered")).toString())
                .hasSizeLessThan(1500);
    }

    @Test
    void onlyTheNewestUnusedRegistrationsAreKept() {
        String used = register(List.of(CALLBACK)).text("client_id");
        NODE.tokens(used);
        List<String> unused = new ArrayList<>();
        for (int n = 0; n < 3; n++) {
            NODE.advance(Duration.ofSeconds(1));
            unused.add(register(List.of(CALLBACK)).text("client_id"));
        }
        RegisteredClients registered = NODE.get(RegisteredClients.class);
        String large = register(longUris(200)).text("client_id");
        NODE.advance(Duration.ofSeconds(1));
        register(longUris(200)).assertStatus(201);
        registered.keepNewestUnused(1, 2048);
        assertThat(registered.find(large)).isEmpty();
        assertThat(registered.find(unused.get(0))).isPresent();

        registered.keepNewestUnused(3, 0);
        assertThat(unused.stream().map(id -> registered.find(id).isPresent())).containsExactly(false, true, true);
        assertThat(registered.find(used)).isPresent();
    }

    @Test
    void aCodeThatNeededNoSignInKeepsARegistrationOnlyOnceItIsRedeemed() {
        NODE.change("""
                clientWorkloads: [{name: apps, enforceSso: false}]
                accessPolicies: [{name: staff-to-wiki, trustProviders: null, accessConditions: [office]}]
                """);
        String stranger = register(List.of(CALLBACK)).text("client_id");
        String kiosk = register(List.of(CALLBACK)).text("client_id");
        NODE.redemption(stranger, NODE.authorization(stranger).send().code())
                .send()
                .assertStatus(400);
        NODE.redemption(kiosk, NODE.authorization(kiosk).send().code())
                .from(OAuthNode.OFFICE)
                .send()
                .assertStatus(200);

        NODE.advance(Duration.ofDays(8));
        RegisteredClients registered = NODE.get(RegisteredClients.class);
        registered.pruneUnused();
        assertThat(Stream.of(stranger, kiosk).map(id -> registered.find(id).isPresent()))
                .containsExactly(false, true);
    }

    @Test
    void aDocumentIsStoredOnlyForAClientThatIsNamedOrUsed() {
        String strangers = publish(DOCUMENTS.newUrl() + "?n=1");
        String named = publish(DOCUMENTS.newUrl());
        String used = publish(DOCUMENTS.newUrl());
        NODE.change("clientWorkloads: [{name: named, clientIds: ['%s']}]".formatted(named));
        Stream.of(strangers, named)
                .forEach(client -> NODE.authorization(client).send().assertStatus(303));
        NODE.code(NODE.authorization(used));
        assertThat(Stream.of(strangers, named, used).map(NODE.get(MetadataDocuments.class)::isKept))
                .containsExactly(false, true, true);
    }

    private static String publish(String url) {
        return DOCUMENTS.serve(
                url, Json.write(Map.of("client_id", url, "client_name", "App", "redirect_uris", List.of(CALLBACK))));
    }
}
