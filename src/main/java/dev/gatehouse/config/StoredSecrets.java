package dev.gatehouse.config;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.gatehouse.platform.crypto.Passwords;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.model.Client;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ProgramArguments;
import dev.gatehouse.policy.model.Url;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Keeps secrets out of what is shown, and hashes those that are only ever compared. */
public final class StoredSecrets {
    /** Shown in place of a secret. Sent back, it means: keep the stored one. */
    public static final String HIDDEN = "(hidden)";

    private static final String COMMAND = "command";

    private StoredSecrets() {}

    public static ObjectNode redacted(Item item) {
        ObjectNode document = item.document().deepCopy();
        keys(item).forEach(key -> document.set(key, hiddenValues(document.path(key))));
        return withoutSecretArguments(item.with(document)).document();
    }

    public static Item withoutSecretArguments(Item item) {
        return item.document().has(COMMAND)
                ? item.with(item.document().deepCopy().set(COMMAND, shownCommand(item.document())))
                : item;
    }

    private static JsonNode shownCommand(JsonNode entry) {
        List<String> command = Json.strings(entry.path(COMMAND));
        return Json.tree(IntStream.range(0, command.size())
                .mapToObj(i -> i > 0 && ProgramArguments.mayBeSecret(command.get(i)) ? HIDDEN : command.get(i))
                .toList());
    }

    /** Of a secret that is a map, such as headers, the names are still shown. */
    public static JsonNode hiddenValues(JsonNode secret) {
        if (secret.isObject()) {
            ObjectNode names = Json.object();
            secret.forEachEntry((name, value) -> names.put(name, HIDDEN));
            return names;
        }
        return secret.isMissingNode() ? secret : TextNode.valueOf(HIDDEN);
    }

    /** The item as events and auditors get it: without the queries of its URLs, where people put keys. */
    public static Item withoutQueries(Item item) {
        ObjectNode document = item.document().deepCopy();
        urlKeys(item)
                .forEach(key -> document.put(key, Url.masked(document.path(key).asText())));
        return item.with(document);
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
        JsonNode known = stored == null ? Json.object() : stored.document();
        keys(item).forEach(key -> {
            restore(document, known, key, item.id(), problems);
            if (document.get(key) instanceof ObjectNode map) {
                List.copyOf(map.properties())
                        .forEach(pair -> restore(map, known.path(key), pair.getKey(), item.id() + "/" + key, problems));
            }
        });
        if (known.has(COMMAND) && document.path(COMMAND).equals(shownCommand(known))) {
            document.set(COMMAND, known.get(COMMAND));
        }
        urlKeys(item)
                .filter(key -> document.path(key).asText().endsWith("?" + HIDDEN))
                .forEach(key -> {
                    if (Url.masked(known.path(key).asText())
                            .equals(document.path(key).asText())) {
                        document.set(key, known.get(key));
                    } else {
                        problems.add(
                                item.id() + "/" + key,
                                "no query is stored for this URL that " + HIDDEN
                                        + " could stand for; give the query itself");
                    }
                });
        return item.with(document);
    }

    private static void restore(ObjectNode holder, JsonNode stored, String key, String path, Problems problems) {
        if (!holder.path(key).asText().equals(HIDDEN)) {
            return;
        }
        if (stored.has(key)) {
            holder.set(key, stored.get(key));
        } else {
            problems.add(
                    path + "/" + key,
                    "no secret is stored that " + HIDDEN + " could stand for; give the secret itself");
        }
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

    private static Stream<String> urlKeys(Item item) {
        return item.options().stream()
                .filter(schema -> schema.type() == Url.class || schema.key().equals("openapi"))
                .map(OptionSchema::key)
                .filter(key -> item.document().path(key).isTextual());
    }

    static Stream<String> keys(Item item) {
        return item.options().stream()
                .filter(schema -> schema.option().secret())
                .map(OptionSchema::key)
                .filter(item.document()::has);
    }
}
