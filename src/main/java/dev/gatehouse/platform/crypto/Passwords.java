package dev.gatehouse.platform.crypto;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.text.Normalizer;
import java.util.Base64;
import java.util.concurrent.Semaphore;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.bouncycastle.crypto.generators.Argon2BytesGenerator;
import org.bouncycastle.crypto.params.Argon2Parameters;

/** Argon2id hashes in the PHC string format. */
public final class Passwords {
    private static final int MEMORY_KIB = 19_456;
    private static final int PASSES = 2;
    private static final Pattern PHC = Pattern.compile(
            "\\$argon2id\\$v=19\\$m=([1-9]\\d{1,4}),t=([1-9]),p=([1-8])\\$([A-Za-z0-9+/]{22})\\$([A-Za-z0-9+/]{43})");
    // Each hash takes 19 MiB, so a burst of sign-ins must not run all at once.
    private static final Semaphore HASHING_SLOTS = new Semaphore(2, true);

    private Passwords() {}

    public static boolean isHash(String text) {
        return PHC.matcher(text).matches();
    }

    public static String hash(String password) {
        byte[] salt = Secrets.randomBytes(16);
        return "$argon2id$v=19$m=" + MEMORY_KIB + ",t=" + PASSES + ",p=1$" + base64(salt) + "$"
                + derive(password, salt, MEMORY_KIB, PASSES, 1);
    }

    public static boolean matches(String hash, String password) {
        Matcher parts = PHC.matcher(hash);
        if (!parts.matches()) {
            return false;
        }
        String derived = derive(
                password,
                Base64.getDecoder().decode(parts.group(4)),
                Integer.parseInt(parts.group(1)),
                Integer.parseInt(parts.group(2)),
                Integer.parseInt(parts.group(3)));
        return Secrets.same(requireNonNull(parts.group(5)), derived);
    }

    private static String derive(String password, byte[] salt, int memoryKib, int passes, int lanes) {
        byte[] derived = new byte[32];
        HASHING_SLOTS.acquireUninterruptibly();
        try {
            var argon2 = new Argon2BytesGenerator();
            argon2.init(new Argon2Parameters.Builder(Argon2Parameters.ARGON2_id)
                    .withVersion(Argon2Parameters.ARGON2_VERSION_13)
                    .withSalt(salt)
                    .withMemoryAsKB(memoryKib)
                    .withIterations(passes)
                    .withParallelism(lanes)
                    .build());
            argon2.generateBytes(
                    Normalizer.normalize(password, Normalizer.Form.NFC).getBytes(UTF_8), derived);
        } finally {
            HASHING_SLOTS.release();
        }
        return base64(derived);
    }

    private static String base64(byte[] bytes) {
        return Base64.getEncoder().withoutPadding().encodeToString(bytes);
    }
}
