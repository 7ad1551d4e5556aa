package dev.gatehouse.platform.crypto;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.HashFunction;
import com.google.common.hash.Hashing;
import com.google.common.primitives.Bytes;
import java.security.GeneralSecurityException;
import java.util.Base64;
import java.util.Optional;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;

/** Seals stored secrets with AES-256-GCM. A sealed value opens only under the label it was sealed with, so rows cannot be swapped. */
public final class Vault {
    private static final int NONCE_BYTES = 12;
    private static final int SALT_BYTES = 16;

    private final HashFunction hmac;

    public Vault(byte[] key) {
        hmac = Hashing.hmacSha256(key);
    }

    public String seal(String label, String plain) {
        byte[] header = Secrets.randomBytes(SALT_BYTES + NONCE_BYTES);
        try {
            return Secrets.base64Url(Bytes.concat(
                    header, cipher(Cipher.ENCRYPT_MODE, label, header).doFinal(plain.getBytes(UTF_8))));
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("AES-GCM is not available", e);
        }
    }

    /** Opens a sealed value. Empty if it was changed, or sealed under another key or label. */
    public Optional<String> tryOpen(String label, String sealed) {
        int header = SALT_BYTES + NONCE_BYTES;
        try {
            byte[] bytes = Base64.getUrlDecoder().decode(sealed);
            return bytes.length < header + 16
                    ? Optional.empty()
                    : Optional.of(new String(
                            cipher(Cipher.DECRYPT_MODE, label, bytes).doFinal(bytes, header, bytes.length - header),
                            UTF_8));
        } catch (GeneralSecurityException | IllegalArgumentException e) {
            return Optional.empty();
        }
    }

    public String open(String label, String sealed) {
        return tryOpen(label, sealed)
                .orElseThrow(() -> new IllegalStateException("A stored value is damaged: " + label));
    }

    /** A secret that every node can compute again from the same input, and nobody else can. */
    public String derive(String purpose, String input) {
        return Secrets.base64Url(
                hmac.hashBytes((purpose + "\n" + input).getBytes(UTF_8)).asBytes());
    }

    // Each value gets a key of its own, derived from its salt, because one GCM key with random nonces is good for only
    // 2^32 values.
    private Cipher cipher(int mode, String label, byte[] header) throws GeneralSecurityException {
        byte[] key = hmac.newHasher()
                .putByte((byte) 0)
                .putBytes(header, 0, SALT_BYTES)
                .hash()
                .asBytes();
        Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
        cipher.init(mode, new SecretKeySpec(key, "AES"), new GCMParameterSpec(128, header, SALT_BYTES, NONCE_BYTES));
        cipher.updateAAD(label.getBytes(UTF_8));
        return cipher;
    }
}
