package dev.gatehouse.stored;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jose.JWSObject;
import com.nimbusds.jose.jwk.JWK;
import dev.gatehouse.config.Item;
import dev.gatehouse.config.OptionSchema;
import dev.gatehouse.config.Problems;
import dev.gatehouse.config.TestConfig;
import dev.gatehouse.config.Validation;
import dev.gatehouse.oauth.clients.OAuthClient;
import dev.gatehouse.oauth.clients.RegisteredClients;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.crypto.Vault;
import dev.gatehouse.platform.db.Database;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.testing.TestNode;
import dev.gatehouse.tokens.KeyRing;
import dev.gatehouse.tokens.SigningKey;
import jakarta.persistence.Query;
import java.lang.reflect.Type;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What is stored as a JSON document and picked apart by hand: configuration entries, signing keys and registered clients. */
class StoredDocumentsTest {
    private static final List<String> KEYS_OF_EVERY_ENTRY = List.of("name", "type", "description", "enabled");

    /** A stored key that the code does not know is ignored, so renaming deny would open what it closed. */
    @ParameterizedTest
    @EnumSource(Kind.class)
    void everyTypeOfEntryHasASampleWhoseKeysAreStillRead(Kind kind) {
        Map<String, Class<?>> variants = OptionSchema.variants(kind);
        List<Item> items = itemsOf(kind);
        assertThat(items.stream().map(item -> item.document().path("type").asText()))
                .as("the types that have a sample")
                .hasSameElementsAs(variants.keySet());
        for (Item item : items) {
            JsonNode options = item.document().deepCopy().without(KEYS_OF_EVERY_ENTRY);
            assertKeysAreRead(item.id(), options, item.options());
        }
    }

    @Test
    void theSampledEntriesAreAValidConfiguration() {
        assertThat(Stream.of(Kind.values()).map(kind -> "config/" + kind.key())).containsAll(Samples.namesIn("config"));
        List<Item> items =
                Stream.of(Kind.values()).flatMap(kind -> itemsOf(kind).stream()).toList();
        Problems problems = new Problems();
        Snapshot snapshot = new Validation(TestConfig.SETTINGS, problems).check(items);
        assertThat(problems.list()).isEmpty();
        assertThat(items).allMatch(item -> snapshot.isEnabled(item.kind(), item.name()) == item.enabled());
    }

    @Test
    void aSigningKeyIsStillPublishedAndSigns() throws Exception {
        try (TestNode node = new TestNode()) {
            for (String sample : Samples.of("signing-keys")) {
                JWK stored = JWK.parse(sample);
                insert(
                        node,
                        "INSERT INTO signing_key (id, algorithm, sealed, created_at, signs_from) VALUES (?1, ?2, ?3, 0, 0)",
                        stored.getKeyID(),
                        stored.getAlgorithm().getName(),
                        node.get(Vault.class).seal(stored.getKeyID(), sample));
                try (TestNode restarted = node.anotherNode()) {
                    SigningKey key = restarted
                            .get(KeyRing.class)
                            .withId(stored.getKeyID())
                            .orElseThrow();
                    assertThat(key.publicKey()).isEqualTo(stored.toPublicJWK());
                    assertThat(key.algorithm().name())
                            .isEqualTo(stored.getAlgorithm().getName());
                    assertThat(key.signed(JWSObject.parse(key.sign("JWT", Json.object()))))
                            .isTrue();
                }
            }
        }
    }

    @Test
    void aRegisteredClientKeepsItsNameRedirectsGrantsAndKeys() throws Exception {
        try (TestNode node = new TestNode()) {
            for (String sample : Samples.of("registered-clients")) {
                String id = "dcr_" + Secrets.newId();
                insert(node, "INSERT INTO registered_client (id, metadata, created_at) VALUES (?1, ?2, 0)", id, sample);
                OAuthClient client = node.get(RegisteredClients.class).find(id).orElseThrow();
                JsonNode stored = Json.read(sample, JsonNode.class);
                assertThat(client.name()).isEqualTo(Json.text(stored, "client_name"));
                assertThat(client.redirectUris()).isEqualTo(Json.strings(stored.get("redirect_uris")));
                assertThat(Json.tree(client.grantTypes())).isEqualTo(stored.get("grant_types"));
                assertThat(client.jwks()).isEqualTo(stored.get("jwks"));
                assertThat(client.jwksUri()).isEqualTo(Json.text(stored, "jwks_uri"));
            }
        }
    }

    private static List<Item> itemsOf(Kind kind) {
        return Samples.of("config/" + kind.key()).stream()
                .map(sample -> new Item(kind, Json.read(sample, ObjectNode.class), false, 1))
                .toList();
    }

    private static void assertKeysAreRead(String path, JsonNode stored, List<OptionSchema> options) {
        assertThat(options.stream().map(OptionSchema::key))
                .as("the keys of %s", path)
                .containsAll(stored.propertyStream().map(Map.Entry::getKey).toList());
        for (OptionSchema option : options) {
            Type type = option.isList() ? OptionSchema.itemType(option.type()) : option.type();
            JsonNode value = stored.get(option.key());
            if (value != null && OptionSchema.isGroup(type)) {
                for (JsonNode group : option.isList() ? value : List.of(value)) {
                    assertKeysAreRead(path + "/" + option.key(), group, OptionSchema.of(OptionSchema.rawClass(type)));
                }
            }
        }
    }

    private static void insert(TestNode node, String sql, String... values) {
        node.get(Database.class).write(entities -> {
            Query query = entities.createNativeQuery(sql);
            for (int i = 0; i < values.length; i++) {
                query.setParameter(i + 1, values[i]);
            }
            query.executeUpdate();
        });
    }
}
