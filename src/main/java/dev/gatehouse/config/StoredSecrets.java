package dev.gatehouse.config;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.crypto.Passwords;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.model.Client;
import dev.gatehouse.policy.model.Kind;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Keeps secrets out of what is shown, and hashes those that are only ever compared. */
public final class StoredSecrets {
    /** Shown in place of a secret. Sent back, it means: keep the stored one. */
    public static final String HIDDEN = "(hidden)";

    private StoredSecrets() {}

    public static ObjectNode redacted(Item item) {
        ObjectNode document = item.document().deepCopy();
        keys(item).forEach(key -> document.put(key, HIDDEN));
        return document;
    }

    /** Whether a written item says the same as a stored one, with its secrets given or hidden. */
    public static boolean sameContent(Item written, Item stored) {
        return hashed(restored(written, stored, new Problems()), stored)
                .document()
                .equals(stored.document());
    }

    /** Puts the stored secrets back where the item has the placeholder. */
    static Item restored(Item item, @Nullable Item stored, Problems problems) {
        ObjectNode document = item.document().deepCopy();
        keys(item).filter(key -> document.path(key).asText().equals(HIDDEN)).forEach(key -> {
            if (stored != null && stored.document().has(key)) {
                document.set(key, stored.document().get(key));
            } else {
                problems.add(
                        item.id() + "/" + key,
                        "no secret is stored that " + HIDDEN + " could stand for; give the secret itself");
            }
        });
        return item.with(document);
    }

    /**
     * Replaces a password or client secret with its hash. An unchanged password keeps its stored hash, and so its
     * sessions.
     */
    static Item hashed(Item item, @Nullable Item stored) {
        String password = item.kind() == Kind.LOCAL_ACCOUNT ? Json.text(item.document(), "password") : null;
        if (password != null && !Passwords.isHash(password)) {
            String known =
                    stored == null ? "" : stored.document().path("password").asText();
            return item.with(item.document()
                    .deepCopy()
                    .put("password", Passwords.matches(known, password) ? known : Passwords.hash(password)));
        }
        if (item.kind() != Kind.CLIENT) {
            return item;
        }
        ObjectNode document = item.document().deepCopy();
        keys(item).forEach(key -> {
            String secret = document.path(key).asText();
            document.put(
                    key, secret.startsWith(Client.HASH_PREFIX) ? secret : Client.HASH_PREFIX + Secrets.hash(secret));
        });
        return item.with(document);
    }

    static Stream<String> keys(Item item) {
        return item.options().stream()
                .filter(schema -> schema.option().secret())
                .map(OptionSchema::key)
                .filter(item.document()::has);
    }
}
