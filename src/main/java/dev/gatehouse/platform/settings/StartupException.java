package dev.gatehouse.platform.settings;

/** A mistake of the operator's that stops the start. The message says all; no stack trace is printed. */
public final class StartupException extends RuntimeException {
    public StartupException(String message) {
        super(message, null, false, false);
    }
}
