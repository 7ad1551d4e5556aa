package dev.gatehouse.gateway.call;

import java.util.Locale;
import java.util.function.BooleanSupplier;

/**
 * Something that a person must do in a browser before a call can run.
 *
 * @param id the same each time that the same thing is asked for
 * @param forCaller false if someone other than the calling user must open it
 * @param finished tells whether the person is done; it may block
 */
public record Link(
        Purpose purpose, String id, String message, String url, boolean forCaller, BooleanSupplier finished) {
    public enum Purpose {
        CONNECTION,
        APPROVAL;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    /** A guard throws this to hold a call back. The pipeline then gets the link to the user. */
    public static final class Needed extends RuntimeException {
        private final Link link;

        public Needed(Link link) {
            super(link.message(), null, false, false);
            this.link = link;
        }

        public Link link() {
            return link;
        }
    }
}
