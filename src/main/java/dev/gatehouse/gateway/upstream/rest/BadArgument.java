package dev.gatehouse.gateway.upstream.rest;

import dev.gatehouse.platform.text.Text;

/** A call's arguments cannot be put into a request. The message is for the model, which can correct them. */
final class BadArgument extends RuntimeException {
    private static final long serialVersionUID = 1;

    BadArgument(String argument, String fault) {
        super("The argument " + Text.quote(argument) + " " + fault + ". Nothing was sent.", null, false, false);
    }
}
