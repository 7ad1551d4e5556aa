package dev.gatehouse.policy.model;

import dev.gatehouse.platform.crypto.Pem;
import org.jspecify.annotations.Nullable;

/** An entry that Gatehouse makes requests for, and that may name a private CA for them. */
public interface HasOwnCa {
    String ABOUT = "The PEM certificate of a private CA, trusted for this entry's requests besides the usual ones.";

    @Nullable
    String caCertificate();

    default void checkCa(Spec.Mistakes mistakes) {
        String pem = caCertificate();
        if (pem != null) {
            mistakes.parse("caCertificate", () -> Pem.certificates(pem));
        }
    }
}
