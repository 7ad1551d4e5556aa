package dev.gatehouse.platform.detect;

import java.util.List;
import org.apache.commons.validator.routines.checkdigit.LuhnCheckDigit;

/** Card numbers: a known network's first digits and length, a usual grouping, and the Luhn check digit. */
final class PaymentCards {
    private static final int SHORTEST = 13;
    private static final int LONGEST = 19;
    /** Longest first, so that a card is not cut short; a shorter one may be followed by its expiry date or its code. */
    private static final int[][] GROUPINGS = {
        {4, 4, 4, 4, 3}, {4, 4, 4, 4}, {4, 6, 5}, {4, 4, 4, 3}, {4, 6, 4}, {4, 4, 4, 2}
    };

    /** The numbers whose first four digits are from the first to the last. */
    private record Range(int first, int last, List<Integer> lengths) {}

    private static final List<Range> NETWORKS = List.of(
            new Range(2200, 2204, List.of(16)), // Mir
            new Range(2221, 2720, List.of(16)), // Mastercard
            new Range(3000, 3059, List.of(14, 16)), // Diners Club
            new Range(3400, 3499, List.of(15)), // American Express
            new Range(3528, 3589, List.of(16)), // JCB
            new Range(3600, 3699, List.of(14, 16)), // Diners Club
            new Range(3700, 3799, List.of(15)), // American Express
            new Range(3800, 3999, List.of(14, 16)), // Diners Club
            new Range(4000, 4999, List.of(13, 16, 19)), // Visa
            new Range(5000, 5899, List.of(16)), // Mastercard, Maestro
            new Range(6000, 6799, List.of(16, 19)), // Discover, UnionPay, RuPay, Maestro
            new Range(8100, 8299, List.of(16))); // UnionPay, RuPay

    private PaymentCards() {}

    /** Where the card number ends that starts here, or {@link Utf8#NONE}. */
    static int endOf(Utf8 text, int start) {
        int digits = text.digitsAt(start, LONGEST + 1);
        if (digits >= SHORTEST) {
            boolean isFraction = text.at(start - 1) == '.' && Utf8.isDigit(text.at(start - 2));
            return !isFraction && isCard(text, start, start + digits, digits) ? start + digits : Utf8.NONE;
        }
        int separator = text.at(start + digits);
        if (digits != 4 || (separator != ' ' && separator != '-' && separator != '.')) {
            return Utf8.NONE;
        }
        for (int[] grouping : GROUPINGS) {
            int end = endOfGroups(text, start, grouping, separator);
            if (end != Utf8.NONE && isCard(text, start, end, end - start - (grouping.length - 1))) {
                return end;
            }
        }
        return Utf8.NONE;
    }

    private static int endOfGroups(Utf8 text, int start, int[] grouping, int separator) {
        int at = start;
        for (int size : grouping) {
            if ((at > start && text.at(at - 1) != separator) || text.digitsAt(at, size + 1) != size) {
                return Utf8.NONE;
            }
            at += size + 1;
        }
        return at - 1;
    }

    private static boolean isCard(Utf8 text, int start, int end, int digits) {
        if (Utf8.isLetterOrDigit(text.at(end)) || !isOfNetwork(text, start, digits)) {
            return false;
        }
        StringBuilder number = new StringBuilder(digits);
        for (int at = start; at < end; at++) {
            if (Utf8.isDigit(text.at(at))) {
                number.append((char) text.at(at));
            }
        }
        return LuhnCheckDigit.LUHN_CHECK_DIGIT.isValid(number.toString());
    }

    private static boolean isOfNetwork(Utf8 text, int start, int digits) {
        int firstFour = 0;
        for (int i = 0; i < 4; i++) {
            firstFour = firstFour * 10 + text.at(start + i) - '0';
        }
        for (Range range : NETWORKS) {
            if (firstFour <= range.last()) {
                return firstFour >= range.first() && range.lengths().contains(digits);
            }
        }
        return false;
    }
}
