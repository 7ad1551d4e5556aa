package dev.gatehouse.scim;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.directory.DirectoryEntry;
import java.util.List;
import java.util.function.BiPredicate;

/** A filter of RFC 7644, 3.4.2.2. Every text is compared without regard to case. */
sealed interface Filter {
    boolean matches(JsonNode resource);

    /** The comparisons with eq that every match must meet. */
    default List<Comparison> equalities() {
        return List.of();
    }

    enum Operator {
        EQ(String::equals),
        NE(String::equals),
        CO(String::contains),
        SW(String::startsWith),
        EW(String::endsWith),
        GT((actual, given) -> actual.compareTo(given) > 0),
        GE((actual, given) -> actual.compareTo(given) >= 0),
        LT((actual, given) -> actual.compareTo(given) < 0),
        LE((actual, given) -> actual.compareTo(given) <= 0),
        PR((actual, given) -> true);

        @SuppressWarnings("ImmutableEnumChecker")
        private final BiPredicate<String, String> test;

        Operator(BiPredicate<String, String> test) {
            this.test = test;
        }
    }

    record Comparison(AttributePath path, Operator operator, String value) implements Filter {
        @Override
        public boolean matches(JsonNode resource) {
            String given = DirectoryEntry.comparable(value);
            boolean any = path.valuesIn(resource).stream()
                    .map(actual -> DirectoryEntry.comparable(
                            Attributes.simpleValueOf(actual).asText()))
                    .anyMatch(actual -> operator.test.test(actual, given));
            return operator == Operator.NE ? !any : any;
        }

        @Override
        public List<Comparison> equalities() {
            return operator == Operator.EQ ? List.of(this) : List.of();
        }
    }

    record All(List<Filter> parts) implements Filter {
        @Override
        public boolean matches(JsonNode resource) {
            return parts.stream().allMatch(part -> part.matches(resource));
        }

        @Override
        public List<Comparison> equalities() {
            return parts.stream().flatMap(part -> part.equalities().stream()).toList();
        }
    }

    record Any(List<Filter> parts) implements Filter {
        @Override
        public boolean matches(JsonNode resource) {
            return parts.stream().anyMatch(part -> part.matches(resource));
        }
    }

    record Not(Filter negated) implements Filter {
        @Override
        public boolean matches(JsonNode resource) {
            return !negated.matches(resource);
        }
    }
}
