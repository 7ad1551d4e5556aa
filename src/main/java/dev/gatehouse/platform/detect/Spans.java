package dev.gatehouse.platform.detect;

import java.util.ArrayList;
import java.util.List;

/** Collects what is found in one text. There is a limit, because each find takes more memory than the text that it covers. */
final class Spans {
    private static final int MAX_IN_ONE_TEXT = 200_000;

    private List<Span> found = List.of();

    void add(int start, int end, String name) {
        if (found.isEmpty()) {
            found = new ArrayList<>();
        } else if (found.size() == MAX_IN_ONE_TEXT) {
            throw new TooMuchToInspect("one text has more than " + MAX_IN_ONE_TEXT + " sensitive values");
        }
        found.add(new Span(start, end, name));
    }

    void addAll(List<Span> more) {
        more.forEach(span -> add(span.start(), span.end(), span.name()));
    }

    List<Span> merged() {
        return Span.merged(found);
    }
}
