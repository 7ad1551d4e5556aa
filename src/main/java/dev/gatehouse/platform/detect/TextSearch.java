package dev.gatehouse.platform.detect;

import java.util.List;
import java.util.Map;
import java.util.Set;

/** Finds the sensitive values in the strings of one message, however each is spelt. */
final class TextSearch {
    private static final int LONGEST_SPARED_WORD = 24;

    private final BuiltInScan builtIn;
    private final Map<String, LinearPattern> patterns;
    private final Set<String> sparedWords;
    private final Twins twins = new Twins();
    private boolean seeksTwins;

    TextSearch(BuiltInScan builtIn, Map<String, LinearPattern> patterns, Set<String> sparedWords) {
        this.builtIn = builtIn;
        this.patterns = patterns;
        this.sparedWords = sparedWords;
    }

    /** Call it after the first pass. If true, a second one finds more. */
    boolean startSeekingTwins() {
        seeksTwins = !twins.isEmpty();
        return seeksTwins;
    }

    /** Takes the inside of a JSON string, and returns merged spans that cut no escape in two. */
    List<Span> inString(Utf8 written, boolean hasEscapes) {
        if (!hasEscapes) {
            return inText(written);
        }
        Unescaped unescaped = new Unescaped(written, Unescaped.Depth.JSON);
        return unescaped.asWritten(inText(unescaped.text()));
    }

    /** It looks both before and after unquoting, because that can swallow a value's first letter, as in corp\tom@example.com. */
    List<Span> inText(Utf8 text) {
        Spans found = new Spans();
        findAll(text, found);
        if (Unescaped.mayQuote(text)) {
            Unescaped unquoted = new Unescaped(text, Unescaped.Depth.QUOTED);
            Spans more = new Spans();
            findAll(unquoted.text(), more);
            found.addAll(unquoted.asWritten(more.merged()));
        }
        return found.merged();
    }

    private void findAll(Utf8 text, Spans found) {
        builtIn.findAll(text, found);
        if (patterns.isEmpty() || isSpared(text)) {
            return;
        }
        Characters characters = new Characters(text);
        patterns.forEach((name, pattern) -> {
            Spans own = new Spans();
            pattern.findAll(characters, name, own);
            List<Span> spans = own.merged();
            found.addAll(spans);
            if (!seeksTwins) {
                spans.forEach(span -> twins.add(text, span, pattern.isAnchored()));
            }
        });
        if (seeksTwins) {
            twins.findAll(text, found);
        }
    }

    private boolean isSpared(Utf8 text) {
        return text.length() <= LONGEST_SPARED_WORD && sparedWords.contains(text.text(text.start, text.end));
    }
}
