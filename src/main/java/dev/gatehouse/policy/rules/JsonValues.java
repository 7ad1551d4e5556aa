package dev.gatehouse.policy.rules;

import com.fasterxml.jackson.core.io.NumberOutput;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Maps;
import dev.cel.common.values.NullValue;
import dev.gatehouse.platform.detect.JsonMasker;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.json.UnreadableJson;
import dev.gatehouse.policy.model.Entry;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.AbstractList;
import java.util.AbstractMap;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Shows JSON to CEL as maps, lists and plain values. One level is opened at a time, so large arguments never become a tree. */
final class JsonValues {
    enum Source {
        /** Claims and annotations. */
        TRUSTED,
        /** What a client sent, where a member may be spelt twice. */
        ARGUMENTS,
        /** Arguments from an event. */
        RECORDED
    }

    private static final int MAX_ELEMENTS = 10_000;
    private static final int BYTES_PER_STEP = 1024;
    private static final int MOST_DIGITS_OF_DOUBLE = 17;
    private static final BigDecimal LARGEST_INT = BigDecimal.valueOf(Long.MAX_VALUE);

    private final Source source;
    private final Predicate<String> unknownIfAbsent;
    private final Supplier<Attempt> attempt;

    JsonValues(Source source, Predicate<String> unknownIfAbsent, Supplier<Attempt> attempt) {
        this.unknownIfAbsent = unknownIfAbsent;
        this.source = source;
        this.attempt = attempt;
    }

    Object of(JsonNode value) {
        attempt.get().charge(1 + (value instanceof RawJson raw ? raw.byteCount() / BYTES_PER_STEP : 0));
        try {
            if (RawJson.isObject(value)) {
                return new Members(JsonOutline.open(value));
            }
            if (RawJson.isArray(value)) {
                return new Elements(JsonOutline.elements(value, MAX_ELEMENTS + 1));
            }
        } catch (UnreadableJson e) {
            throw attempt.get().stopBecause(String.valueOf(e.getMessage()));
        }
        if (value.isTextual()) {
            return known(value.asText());
        }
        if (value.isNumber()) {
            return number(value.decimalValue());
        }
        return value.isBoolean() ? value.booleanValue() : NullValue.NULL_VALUE;
    }

    private String known(String text) {
        if (source == Source.RECORDED && (text.contains(JsonMasker.MASK_START) || text.equals(Arguments.CUT))) {
            throw attempt.get().stopForArguments();
        }
        return text;
    }

    /** 100.0 and 1e2 are the integer 100. Rounding 100.00000000000000001 to a double would let it pass for 100. */
    private Object number(BigDecimal exact) {
        if (exact.stripTrailingZeros().scale() <= 0 && exact.abs().compareTo(LARGEST_INT) <= 0) {
            return exact.longValue();
        }
        double nearest = exact.doubleValue();
        if (Double.isInfinite(nearest) || !isSpellingOf(nearest, exact)) {
            throw attempt.get().stopBecause("a number has more digits than can be compared");
        }
        return nearest;
    }

    /** Programs write a double with the fewest digits that tell it from its neighbours, or else rounded to up to 17. */
    private static boolean isSpellingOf(double value, BigDecimal written) {
        return new BigDecimal(NumberOutput.toString(value, true)).compareTo(written) == 0
                || (written.precision() <= MOST_DIGITS_OF_DOUBLE
                        && new BigDecimal(value)
                                        .round(new MathContext(written.precision()))
                                        .compareTo(written)
                                == 0);
    }

    /** JSON readers may ignore a key's letter case, and some take dry_run for dryRun. A leading sign counts, as in _id beside id. */
    private static String folded(String key) {
        StringBuilder folded = new StringBuilder(key.length());
        for (int i = 0; i < key.length(); i++) {
            char c = key.charAt(i);
            if (c > ' ' && (i == 0 || (c != '_' && c != '-'))) {
                folded.append(Character.toLowerCase(Character.toUpperCase(c)));
            }
        }
        return folded.toString();
    }

    private final class Members extends AbstractMap<String, Object> {
        private final ObjectNode object;
        private final Set<String> names = new LinkedHashSet<>();
        private final Map<String, Integer> spellings = new HashMap<>();
        private final Map<String, Object> read = new HashMap<>();

        Members(ObjectNode object) {
            this.object = object;
            attempt.get().charge(object.size());
            object.fieldNames().forEachRemaining(name -> {
                names.add(name);
                spellings.merge(folded(name), 1, Integer::sum);
            });
        }

        @Override
        public boolean containsKey(@Nullable Object key) {
            if (!(key instanceof String name)) {
                return false;
            }
            boolean present = object.has(name);
            if (source != Source.TRUSTED && spellings.getOrDefault(folded(name), 0) > (present ? 1 : 0)) {
                attempt.get().noteSecondSpellingOf(name);
            }
            if (!present && unknownIfAbsent.test(name)) {
                throw attempt.get().stopForUnknown(name);
            }
            if (!present) {
                attempt.get().noteMissing(name);
            }
            return present;
        }

        @Override
        public @Nullable Object get(@Nullable Object key) {
            return key instanceof String name && containsKey(name)
                    ? read.computeIfAbsent(name, unused -> of(object.path(name)))
                    : null;
        }

        @Override
        public Set<String> keySet() {
            names.forEach(JsonValues.this::known);
            return names;
        }

        @Override
        public int size() {
            return names.size();
        }

        @Override
        public Set<Entry<String, Object>> entrySet() {
            return Maps.asMap(keySet(), name -> of(object.path(name))).entrySet();
        }

        /** CEL puts a value's text into its errors, which would read all of it. */
        @Override
        public String toString() {
            return "an object";
        }
    }

    private final class Elements extends AbstractList<Object> {
        private final List<JsonNode> elements;
        private final Map<Integer, Object> read = new HashMap<>();

        Elements(List<JsonNode> elements) {
            if (elements.size() > MAX_ELEMENTS) {
                throw attempt.get().stopBecause("a list has more than " + MAX_ELEMENTS + " elements");
            }
            attempt.get().charge(elements.size());
            this.elements = elements;
        }

        @Override
        public Object get(int index) {
            attempt.get().charge(1);
            return read.computeIfAbsent(index, unused -> of(elements.get(index)));
        }

        @Override
        public int size() {
            return elements.size();
        }

        @Override
        public String toString() {
            return "a list";
        }
    }
}
