package dev.gatehouse.console;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Function;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.text.diff.CommandVisitor;
import org.apache.commons.text.diff.StringsComparator;
import org.jspecify.annotations.Nullable;

/** The difference between two tool definitions, word by word, with invisible characters spelt out. */
public final class DefinitionDiff {
    private static final Pattern WORD = Pattern.compile("⟦U\\+\\p{XDigit}+⟧|[\\p{L}\\p{N}]+|\\s+|.", Pattern.DOTALL);
    /** The comparison takes time in the square of this. Longer definitions are shown whole, one after the other. */
    private static final int MAX_WORDS = 8000;

    /** The kind is same, removed or added. */
    public record Piece(String kind, String text) {}

    private DefinitionDiff() {}

    public static List<Piece> between(@Nullable JsonNode before, JsonNode after) {
        List<String> old = before == null ? List.of() : words(before);
        List<String> now = words(after);
        List<Piece> pieces = new ArrayList<>();
        if (old.isEmpty() || old.size() + now.size() > MAX_WORDS) {
            add(pieces, "removed", String.join("", old));
            add(pieces, "added", String.join("", now));
            return pieces;
        }
        // The library compares characters, so each distinct word stands in as one.
        List<String> vocabulary =
                Stream.concat(old.stream(), now.stream()).distinct().sorted().toList();
        Function<List<String>, String> encode = words -> words.stream()
                .map(word -> Character.toString(Collections.binarySearch(vocabulary, word)))
                .collect(Collectors.joining());
        new StringsComparator(encode.apply(old), encode.apply(now)).getScript().visit(new CommandVisitor<>() {
            @Override
            public void visitKeepCommand(Character word) {
                add(pieces, "same", vocabulary.get(word));
            }

            @Override
            public void visitDeleteCommand(Character word) {
                add(pieces, "removed", vocabulary.get(word));
            }

            @Override
            public void visitInsertCommand(Character word) {
                add(pieces, "added", vocabulary.get(word));
            }
        });
        return pieces;
    }

    private static void add(List<Piece> pieces, String kind, String text) {
        int last = pieces.size() - 1;
        if (last >= 0 && pieces.get(last).kind().equals(kind)) {
            pieces.set(last, new Piece(kind, pieces.get(last).text() + text));
        } else if (!text.isEmpty()) {
            pieces.add(new Piece(kind, text));
        }
    }

    private static List<String> words(JsonNode definition) {
        return WORD.matcher(Text.visible(
                        Json.read(Json.canonical(definition), JsonNode.class).toPrettyString()))
                .results()
                .map(MatchResult::group)
                .toList();
    }
}
