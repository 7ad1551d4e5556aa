package dev.gatehouse.gateway.upstream.rest;

/** A document or one of its operations cannot be used. The message says why. */
final class Unmappable extends RuntimeException {
    private static final long serialVersionUID = 1;

    Unmappable(String message) {
        super(message, null, false, false);
    }
}
