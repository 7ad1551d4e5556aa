package dev.gatehouse.platform.settings;

import dev.gatehouse.platform.text.Text;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;

/** Values that come from a file, as container platforms and systemd hand out secrets: NAME_FILE names the file that holds NAME. */
public final class ValueFiles {
    private static final String SUFFIX = "_FILE";
    private static final int MAX_BYTES = 1024 * 1024;

    private ValueFiles() {}

    /**
     * The variable's own value, or the content of its file without the space around it.
     *
     * @throws IllegalArgumentException if both are given, or the file is missing, unreadable or empty
     */
    public static Optional<String> valueOf(String name, Optional<String> own, Map<String, String> environment) {
        String path = environment.getOrDefault(name + SUFFIX, "").strip();
        if (path.isEmpty()) {
            return own;
        }
        if (own.filter(value -> !value.isBlank()).isPresent()) {
            throw new IllegalArgumentException(name + " and " + name + SUFFIX + " are both set; remove one");
        }
        try {
            return Optional.of(read(Path.of(path)));
        } catch (IOException e) {
            // The path is not quoted, because it may be the secret itself, put into the wrong variable.
            throw new IllegalArgumentException(name + SUFFIX + " names no file that Gatehouse can read", e);
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException(name + SUFFIX + ": " + e.getMessage(), e);
        }
    }

    private static String read(Path file) throws IOException {
        try (InputStream content = Files.newInputStream(file)) {
            byte[] bytes = content.readNBytes(MAX_BYTES + 1);
            if (bytes.length > MAX_BYTES) {
                throw new IllegalArgumentException("the file is larger than 1 MiB");
            }
            if (bytes.length > 1 && bytes[0] == 0x30 && bytes[1] == (byte) 0x82) {
                throw new IllegalArgumentException(
                        "the file is in the binary form DER; openssl x509 -inform der converts a certificate");
            }
            String value = Text.trim(Text.decode(bytes));
            if (value.isEmpty()) {
                throw new IllegalArgumentException("the file is empty");
            }
            return value;
        }
    }
}
