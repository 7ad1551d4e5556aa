package dev.gatehouse.stored;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.gateway.approval.GuardedCall;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.crypto.Vault;
import dev.gatehouse.platform.db.Database;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.User;
import dev.gatehouse.testing.TestNode;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Rows are found by derived keys, so a change to a derivation orphans them. Each expected value is what release 0.1.0 computes. */
class DerivedKeysTest {
    @Test
    void aRowIsFoundByTheHashOfItsKindAndKeyAndListedByTheHashOfItsOwner() throws Exception {
        try (TestNode node = new TestNode()) {
            node.get(SharedState.class)
                    .store("some-kind", String.class)
                    .put("some key", User.key("local", "user-a"), "some value", RecordStore.FOR_EVER);
            Object[] row = node.get(Database.class)
                    .rows("SELECT id, owner, sealed FROM shared_state WHERE kind = 'some-kind'", List.of())
                    .get(0);
            String handle = "f-JJ9awyBAdf2H7J9La4c4rHmlO3ZqV1NtH7_17xjDk";
            assertThat(row).startsWith(handle, "idRCbi9uj2vzgI11NHTKgYa_01Yshg_3NcGFAg-Kblw");
            assertThat(node.get(Vault.class).open(handle, (String) row[2])).isEqualTo("\"some value\"");
        }
    }

    @Test
    void theVaultOpensAndDerivesAsBefore() {
        Vault vault = new Vault(new byte[32]);
        String sealed = "R4ESS2W5LAXs6q9WFQZHFxBsQIaoWqlO9Vrb20M_M-Uhw7Vc-BLiA7bPBDrgmz05hw9btRB4";
        assertThat(vault.open("some label", sealed)).isEqualTo("some value");
        assertThat(vault.derive("some purpose", "some input")).isEqualTo("ZVYK508PYRirBj-QocbkNBM5PTjMTnF8REo7aFilNu8");
    }

    @Test
    void anApprovalIsFoundByTheKeyOfItsCall() {
        String call = """
                {"caller": %s, "server": "wiki", "tool": "delete", "definitionHash": "hash",
                 "arguments": {"page": "Café", "depth": 1.50}, "approvers": [["admins"]]}""";
        String byUser = call.formatted("""
                {"clientId": "app", "user": {"idp": "local", "subject": "user-a"}}""");
        String byClient = call.formatted("""
                {"clientId": "app"}""");
        assertThat(Json.read(byUser, GuardedCall.class).key()).isEqualTo("wcKY0nymP46z7n82RTJkRYCNnjsVKYgohJm8qfBRehQ");
        assertThat(Json.read(byClient, GuardedCall.class).key())
                .isEqualTo("EGiTuAe-dMogcQndHHb_3Tmlw4cagdrNRnM_NVIoVVU");
    }

    /** That the gateway pins a tool by this hash is checked in stored.test.js. */
    @Test
    void aDefinitionIsPinnedByTheHashOfItsCanonicalText() {
        JsonNode definition = Json.read("""
                {"name": "search", "title": null, "description": "Café",
                 "inputSchema": {"type": "object", "required": ["b", "a"], "maximum": 1.50}}""", JsonNode.class);
        assertThat(Secrets.hash(Json.canonical(definition))).isEqualTo("vfpDoYlnyxgtfQ6LHCFyt7w0RgfBYjkifQCj2wP0r5k");
    }
}
