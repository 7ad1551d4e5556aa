package dev.gatehouse.platform.settings;

import static java.util.Objects.requireNonNull;

import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.text.Text;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Base64;

/** The key that wraps the data key: from the settings, or made once and kept in the data folder. */
public final class MasterKey {
    private static final int BYTES = 32;

    private MasterKey() {}

    /** A new key is made only for an empty database: for any other it would be the wrong one. */
    public static byte[] load(Settings settings, boolean mayCreate) {
        if (settings.optional(Setting.MASTER_KEY).isPresent()) {
            return settings.parsed(Setting.MASTER_KEY, MasterKey::decode);
        }
        Path file = settings.dataDirectory().resolve("master.key");
        try {
            if (!Files.exists(file)) {
                if (!mayCreate) {
                    throw new StartupException(
                            "The database is encrypted, but there is no master key. Set GATEHOUSE_MASTER_KEY, or restore "
                                    + file + ".");
                }
                create(file);
            }
            return decode(Text.decode(Files.readAllBytes(file)).strip());
        } catch (IOException | IllegalArgumentException e) {
            throw new StartupException("Cannot use the master key in " + file + ": " + e.getMessage());
        }
    }

    public static byte[] decode(String base64) {
        if (!base64.matches("[A-Za-z0-9+/_-]{43}=?")) {
            throw new IllegalArgumentException("must be 32 bytes in base64; make one with: openssl rand -base64 32");
        }
        return Base64.getDecoder().decode(base64.replace('-', '+').replace('_', '/'));
    }

    private static void create(Path file) throws IOException {
        Path folder = Files.createDirectories(requireNonNull(file.getParent()));
        // A temporary file has mode 600 from its first moment, and the move leaves no half-written key after a crash.
        Path draft = Files.createTempFile(folder, "master", ".tmp");
        Files.writeString(
                draft,
                Base64.getEncoder().encodeToString(Secrets.randomBytes(BYTES)) + "\n",
                StandardOpenOption.WRITE,
                StandardOpenOption.SYNC);
        Files.move(draft, file);
    }
}
