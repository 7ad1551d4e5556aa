package dev.gatehouse.platform.crypto;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.util.Base64;
import java.util.HexFormat;
import java.util.stream.Collectors;

/** Random values, and hashes of values that are only ever compared. */
public final class Secrets {
    private static final SecureRandom RANDOM = new SecureRandom();

    private Secrets() {}

    public static byte[] randomBytes(int count) {
        byte[] bytes = new byte[count];
        RANDOM.nextBytes(bytes);
        return bytes;
    }

    /** 256 random bits, safe in a URL. */
    public static String newToken() {
        return base64Url(randomBytes(32));
    }

    /** 128 bits that start with the time, so that an index on them grows at its end. Not for use as a secret. */
    public static String newId() {
        ByteBuffer id =
                ByteBuffer.allocate(18).putLong(System.currentTimeMillis()).put(randomBytes(10));
        return HexFormat.of().formatHex(id.array(), 2, 18);
    }

    /** When an ID from {@link #newId} was made, in milliseconds. */
    public static long timeOf(String id) {
        return HexFormat.fromHexDigitsToLong(id, 0, 12);
    }

    public static String randomText(String alphabet, int length) {
        return RANDOM.ints(length, 0, alphabet.length())
                .mapToObj(i -> alphabet.substring(i, i + 1))
                .collect(Collectors.joining());
    }

    /** SHA-256 in base64url, which is also PKCE's S256. */
    public static String hash(String value) {
        return base64Url(Hashing.sha256().hashBytes(value.getBytes(UTF_8)).asBytes());
    }

    /** Compares in constant time. */
    public static boolean same(String expected, String given) {
        return MessageDigest.isEqual(given.getBytes(UTF_8), expected.getBytes(UTF_8));
    }

    public static String base64Url(byte[] bytes) {
        return Base64.getUrlEncoder().withoutPadding().encodeToString(bytes);
    }
}
