package dev.gatehouse.platform.json;

import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import java.io.IOException;

/** JSON from outside that is malformed or past a limit. The message names the cause and never quotes the input. */
public final class UnreadableJson extends IllegalArgumentException {
    UnreadableJson(String cause) {
        super(cause);
    }

    static UnreadableJson ofHugeNumber() {
        return new UnreadableJson("a number in the JSON has too many digits, or too large an exponent");
    }

    /** Jackson's own message would quote the input. */
    static UnreadableJson of(IOException failure) {
        if (failure instanceof StreamConstraintsException) {
            return new UnreadableJson(
                    "the JSON is nested deeper than " + Json.MAX_DEPTH + " levels, or a value in it is too long");
        }
        if (!(failure instanceof JsonProcessingException syntax)) {
            return new UnreadableJson("the JSON is not valid UTF-8");
        }
        String fault = syntax.getOriginalMessage().startsWith("Duplicate")
                ? "a key is repeated in the JSON"
                : "the JSON is malformed";
        JsonLocation at = syntax.getLocation();
        return new UnreadableJson(
                fault + (at == null ? "" : " at line " + at.getLineNr() + ", column " + at.getColumnNr()));
    }
}
