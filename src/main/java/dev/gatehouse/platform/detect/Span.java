package dev.gatehouse.platform.detect;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** The place of one sensitive value in an array of bytes, and the name of the detector or pattern that found it. */
record Span(int start, int end, String name) {
    /** In order, with those that overlap joined into one, which keeps the name of the first. */
    static List<Span> merged(List<Span> spans) {
        if (spans.size() < 2) {
            return spans;
        }
        List<Span> sorted = new ArrayList<>(spans);
        sorted.sort(Comparator.comparingInt(Span::start));
        List<Span> merged = new ArrayList<>();
        Span open = sorted.get(0);
        for (Span next : sorted) {
            if (next.start < open.end) {
                open = new Span(open.start, Math.max(open.end, next.end), open.name);
            } else {
                merged.add(open);
                open = next;
            }
        }
        merged.add(open);
        return merged;
    }
}
