package dev.gatehouse.platform.detect;

/** The inspection was given up at one of its limits, so nothing is known of the rest. The message quotes none of the content. */
public final class TooMuchToInspect extends RuntimeException {
    private static final long serialVersionUID = 1;

    TooMuchToInspect(String message) {
        super(message, null, false, false);
    }
}
