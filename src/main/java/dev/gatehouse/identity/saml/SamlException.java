package dev.gatehouse.identity.saml;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/** A message or metadata document that is refused. The message finishes a sentence about the provider. */
public final class SamlException extends Exception {
    private final boolean unknownKey;

    public SamlException(String message) {
        this(message, false);
    }

    SamlException(String message, boolean unknownKey) {
        super(message, null, false, false);
        this.unknownKey = unknownKey;
    }

    static void require(boolean condition, String fault) throws SamlException {
        if (!condition) {
            throw new SamlException(fault);
        }
    }

    static <T> T present(@Nullable T value, String fault) throws SamlException {
        if (value == null) {
            throw new SamlException(fault);
        }
        return value;
    }

    /** True if no key in the provider's metadata verified the signature, so that newer metadata might help. */
    public boolean isUnknownKey() {
        return unknownKey;
    }

    public String reason() {
        return requireNonNull(getMessage());
    }
}
