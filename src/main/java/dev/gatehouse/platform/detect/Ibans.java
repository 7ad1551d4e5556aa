package dev.gatehouse.platform.detect;

import org.apache.commons.validator.routines.IBANValidator;

/** IBANs in either letter case, whole or in groups: their country's length and layout, and the check digits. */
final class Ibans {
    private static final int LETTERS = 26;
    /** By the two letters of a country; zero for one that has no IBANs. */
    private static final int[] LENGTHS = lengthsByCountry();

    private Ibans() {}

    /** Where the IBAN ends that starts at this letter, or {@link Utf8#NONE}. */
    static int endOf(Utf8 text, int start) {
        if (text.digitsAt(start + 2, 2) != 2 || !Utf8.isLetter(text.at(start + 1))) {
            return Utf8.NONE;
        }
        int length = LENGTHS[numberOf(text.at(start)) * LETTERS + numberOf(text.at(start + 1))];
        if (length == 0) {
            return Utf8.NONE;
        }
        StringBuilder iban = new StringBuilder(length);
        int at = start;
        for (; iban.length() < length; at++) {
            if (text.at(at) == ' ' || text.at(at) == '-') {
                at++;
            }
            if (!Utf8.isLetterOrDigit(text.at(at))) {
                return Utf8.NONE;
            }
            iban.append(Character.toUpperCase((char) text.at(at)));
        }
        return !Utf8.isLetterOrDigit(text.at(at)) && IBANValidator.getInstance().isValid(iban.toString())
                ? at
                : Utf8.NONE;
    }

    private static int numberOf(int letter) {
        return (letter | 0x20) - 'a';
    }

    private static int[] lengthsByCountry() {
        int[] lengths = new int[LETTERS * LETTERS];
        for (int country = 0; country < lengths.length; country++) {
            IBANValidator.Validator known = IBANValidator.getInstance()
                    .getValidator(
                            Character.toString('A' + country / LETTERS) + Character.toString('A' + country % LETTERS));
            lengths[country] = known == null ? 0 : known.getIbanLength();
        }
        return lengths;
    }
}
