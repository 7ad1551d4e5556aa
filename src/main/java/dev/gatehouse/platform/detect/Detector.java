package dev.gatehouse.platform.detect;

import java.util.Locale;

/** The kinds of value that Gatehouse recognises without a pattern from the admin. */
public enum Detector {
    SECRETS,
    PAYMENT_CARDS,
    IBANS,
    EMAILS,
    US_SSNS;

    private final String key = name().toLowerCase(Locale.ROOT).replace('_', '-');

    @Override
    public String toString() {
        return key;
    }
}
