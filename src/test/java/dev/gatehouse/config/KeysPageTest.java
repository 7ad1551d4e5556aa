package dev.gatehouse.config;

import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.gatehouse.policy.model.Kind;
import java.io.IOException;
import java.lang.reflect.Type;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

class KeysPageTest {
    private static final String HEAD = """
            # Configuration keys

            Every key of the [configuration file](configuration.md), the console's forms and the admin API. Each entry also has a `name`.
            A required key is in bold, and a secret is never shown again once it is stored. In `a.b`, `b` is a key inside `a`; in `a[].b`,
            inside each item of `a`. A test writes this page from the code.
            """;

    @Test
    void thePageListsTheKeysOfTheCode() throws IOException {
        StringBuilder page = new StringBuilder(HEAD);
        for (Kind kind : Kind.values()) {
            page.append("\n## ").append(kind.key()).append('\n');
            new TreeMap<>(OptionSchema.variants(kind)).forEach((variant, type) -> {
                page.append(variant.isEmpty() ? "" : "\n### type: " + variant + "\n");
                page.append("\n| Key | Value | Meaning |\n|---|---|---|\n").append(rows("", type));
            });
        }
        Path written = Files.writeString(Path.of("target/configuration-keys.md"), page);
        assertEquals(
                -1, Files.mismatch(written, Path.of("docs/configuration-keys.md")), "Copy " + written + " to docs/");
    }

    private static String rows(String prefix, Class<?> record) {
        StringBuilder rows = new StringBuilder();
        for (OptionSchema key : OptionSchema.of(record)) {
            Type item = key.isList() ? OptionSchema.itemType(key.type()) : key.type();
            String name = "`" + prefix + key.key() + "`";
            rows.append("| %s | %s%s | %s |\n"
                    .formatted(
                            key.isRequired() ? "**" + name + "**" : name,
                            key.isList() ? "list: " : "",
                            valueOf(key, item),
                            key.explanation().replaceAll("[*<|]", "\\\\$0")));
            if (OptionSchema.isGroup(item)) {
                rows.append(rows(prefix + key.key() + (key.isList() ? "[]." : "."), OptionSchema.rawClass(item)));
            }
        }
        return rows.toString();
    }

    private static String valueOf(OptionSchema key, Type item) {
        Class<?> type = OptionSchema.rawClass(item);
        if (key.option().secret()) {
            return "secret";
        }
        if (key.option().names().length > 0) {
            return Arrays.stream(key.option().names()).map(Kind::label).collect(Collectors.joining(" or "));
        }
        if (!Scalars.choices(type).isEmpty()) {
            return "`" + String.join("`, `", Scalars.choices(type)) + "`";
        }
        return OptionSchema.isGroup(item)
                ? "keys"
                : switch (type.getSimpleName()) {
                    case "boolean", "Boolean" -> "true or false";
                    case "int", "Integer" -> "number";
                    case "Duration" -> "duration";
                    case "Url" -> "URL";
                    case "Glob" -> "pattern";
                    case "Cidr" -> "network";
                    case "Map" -> "map";
                    default -> "text";
                };
    }
}
