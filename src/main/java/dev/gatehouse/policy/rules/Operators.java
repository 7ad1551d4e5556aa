package dev.gatehouse.policy.rules;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.cel.common.CelFunctionDecl;
import dev.cel.common.CelOverloadDecl;
import dev.cel.common.types.SimpleType;
import dev.cel.common.values.NullValue;
import dev.cel.runtime.CelFunctionBinding;
import dev.cel.runtime.CelStandardFunctions.StandardFunction;
import dev.gatehouse.platform.detect.LinearPattern;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Where rules differ from standard CEL. There, "true" == true is simply false, and a server that converts the text would slip past the
 * rule; here it cannot be evaluated. And since JSON has one kind of number, integers and decimals can be added and multiplied.
 */
final class Operators {
    static final List<StandardFunction> REPLACED = List.of(
            StandardFunction.EQUALS,
            StandardFunction.NOT_EQUALS,
            StandardFunction.IN,
            StandardFunction.CONTAINS,
            StandardFunction.MATCHES);

    /** Looking for one text in another can take the product of their lengths. */
    private static final long MAX_COMPARISONS = 200_000_000;

    private static final LoadingCache<String, LinearPattern> PATTERNS =
            Caffeine.newBuilder().maximumSize(10_000).executor(Runnable::run).build(LinearPattern::compile);

    private enum Arithmetic {
        ADD("_+_"),
        SUBTRACT("_-_"),
        MULTIPLY("_*_"),
        DIVIDE("_/_");

        private final String operator;

        Arithmetic(String operator) {
            this.operator = operator;
        }

        double apply(double a, double b) {
            return switch (this) {
                case ADD -> a + b;
                case SUBTRACT -> a - b;
                case MULTIPLY -> a * b;
                case DIVIDE -> a / b;
            };
        }
    }

    private Operators() {}

    static LinearPattern patternOf(String text) {
        return PATTERNS.get(text);
    }

    static List<CelFunctionDecl> declarations() {
        return Arrays.stream(Arithmetic.values())
                .map(each -> CelFunctionDecl.newFunctionDeclaration(
                        each.operator,
                        CelOverloadDecl.newGlobalOverload(
                                each.name() + "_int_decimal", SimpleType.DOUBLE, SimpleType.INT, SimpleType.DOUBLE),
                        CelOverloadDecl.newGlobalOverload(
                                each.name() + "_decimal_int", SimpleType.DOUBLE, SimpleType.DOUBLE, SimpleType.INT)))
                .toList();
    }

    /** The first names are those of CEL's own overloads. */
    static List<CelFunctionBinding> bindings() {
        List<CelFunctionBinding> bindings = new ArrayList<>(List.of(
                CelFunctionBinding.from("equals", Object.class, Object.class, Operators::areEqual),
                CelFunctionBinding.from("not_equals", Object.class, Object.class, (a, b) -> !areEqual(a, b)),
                CelFunctionBinding.from("in_list", Object.class, List.class, Operators::isIn),
                CelFunctionBinding.from("in_map", Object.class, Map.class, Operators::isKeyIn),
                CelFunctionBinding.from("contains_string", String.class, String.class, Operators::contains),
                CelFunctionBinding.from("matches", String.class, String.class, Operators::matches),
                CelFunctionBinding.from("matches_string", String.class, String.class, Operators::matches)));
        for (Arithmetic each : Arithmetic.values()) {
            bindings.add(CelFunctionBinding.from(
                    each.name() + "_int_decimal", Long.class, Double.class, (a, b) -> each.apply(a.doubleValue(), b)));
            bindings.add(CelFunctionBinding.from(
                    each.name() + "_decimal_int", Double.class, Long.class, (a, b) -> each.apply(a, b.doubleValue())));
        }
        return bindings;
    }

    private static boolean areEqual(@Nullable Object a, @Nullable Object b) {
        if (!areComparable(a, b)) {
            throw new Attempt.Stop();
        }
        if (a instanceof Number x && b instanceof Number y && !x.getClass().equals(y.getClass())) {
            return x.doubleValue() == y.doubleValue();
        }
        if (a instanceof List<?> x && b instanceof List<?> y) {
            return x.size() == y.size() && IntStream.range(0, x.size()).allMatch(i -> areEqual(x.get(i), y.get(i)));
        }
        if (a instanceof Map<?, ?> x && b instanceof Map<?, ?> y) {
            // Each side is asked for every key of the other, so that either notices a second spelling.
            long unshared = x.keySet().stream()
                            .filter(key -> !y.containsKey(key))
                            .count()
                    + y.keySet().stream().filter(key -> !x.containsKey(key)).count();
            return unshared == 0 && x.keySet().stream().allMatch(key -> areEqual(x.get(key), y.get(key)));
        }
        return Objects.equals(a, b);
    }

    /** Null can be compared with anything. */
    private static boolean areComparable(@Nullable Object a, @Nullable Object b) {
        return a instanceof NullValue || b instanceof NullValue || kindOf(a).equals(kindOf(b));
    }

    /** All of CEL's other values, such as its types, are of one kind. */
    private static Class<?> kindOf(@Nullable Object value) {
        for (Class<?> kind : List.of(String.class, Number.class, Boolean.class, List.class, Map.class)) {
            if (kind.isInstance(value)) {
                return kind;
            }
        }
        return Object.class;
    }

    private static boolean isIn(Object value, List<?> list) {
        boolean couldBe = list.isEmpty();
        for (Object element : list) {
            if (areComparable(value, element)) {
                if (areEqual(value, element)) {
                    return true;
                }
                couldBe = true;
            }
        }
        if (!couldBe) {
            throw new Attempt.Stop();
        }
        return false;
    }

    private static boolean isKeyIn(Object key, Map<?, ?> map) {
        return map.containsKey(key) || (!(key instanceof String) && isIn(key, List.copyOf(map.keySet())));
    }

    private static boolean contains(String text, String part) {
        if ((long) text.length() * part.length() > MAX_COMPARISONS) {
            throw new Attempt.Stop();
        }
        return text.contains(part);
    }

    private static boolean matches(String text, String pattern) {
        return patternOf(pattern).isFoundIn(text);
    }
}
