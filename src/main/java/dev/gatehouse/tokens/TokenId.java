package dev.gatehouse.tokens;

import com.google.common.base.Splitter;
import dev.gatehouse.platform.crypto.Secrets;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * What a token's jti says, as in 019b…f3-r12-p: when it was made, and under which revision of the configuration. An access token
 * has no row in the database, so this is all that can be known of it later. Servers see an opaque string.
 *
 * @param unique starts with the time
 * @param revision 0 in a token of 0.1.0
 */
public record TokenId(String unique, long revision, Set<Mark> marks) {
    public enum Mark {
        /** The client authenticated with its previousSecret. */
        PREVIOUS_SECRET("p"),
        /** The token is bound to a key that its grant did not have from the start. */
        LATE_KEY("k"),
        /** The addresses below /mcp among its audiences meant Toolsets, and not servers. */
        TOOLSET("t");

        private final String letter;

        Mark(String letter) {
            this.letter = letter;
        }
    }

    static TokenId create(long revision, Set<Mark> marks) {
        return new TokenId(Secrets.newId(), revision, marks);
    }

    /** Only for the jti of a token whose signature is verified. */
    static TokenId parse(String jti) {
        List<String> parts = Splitter.on('-').splitToList(jti);
        return new TokenId(
                parts.get(0),
                parts.size() > 1 ? Long.parseLong(parts.get(1).substring(1)) : 0,
                Arrays.stream(Mark.values())
                        .filter(mark -> parts.contains(mark.letter))
                        .collect(Collectors.toSet()));
    }

    @Override
    public String toString() {
        StringBuilder jti = new StringBuilder(unique).append("-r").append(revision);
        marks.forEach(mark -> jti.append('-').append(mark.letter));
        return jti.toString();
    }
}
