package dev.gatehouse.platform.detect;

import java.util.Set;

/**
 * Runs all the chosen detectors in one pass. It stops only at the start of a word and at a few signs, where a detector looks at a
 * bounded stretch or takes all that it read. RE2/J would be several times slower for each of them.
 */
final class BuiltInScan {
    /** As in a@b.co. */
    private static final int SHORTEST_VALUE = 6;

    private final boolean secrets;
    private final boolean cards;
    private final boolean ibans;
    private final boolean emails;
    private final boolean ssns;
    private final boolean any;

    BuiltInScan(Set<Detector> detectors) {
        secrets = detectors.contains(Detector.SECRETS);
        cards = detectors.contains(Detector.PAYMENT_CARDS);
        ibans = detectors.contains(Detector.IBANS);
        emails = detectors.contains(Detector.EMAILS);
        ssns = detectors.contains(Detector.US_SSNS);
        any = !detectors.isEmpty();
    }

    void findAll(Utf8 text, Spans found) {
        if (!any || text.length() < SHORTEST_VALUE) {
            return;
        }
        byte[] bytes = text.bytes;
        int at = text.start;
        while (at < text.end) {
            int first = bytes[at];
            if (!Utf8.isLetterOrDigit(first)) {
                at = first == ' ' ? at + 1 : afterSign(text, at, found);
                continue;
            }
            int next = Utf8.isDigit(first) ? afterNumber(text, at, found) : afterWord(text, at, found);
            at = Math.max(next, at + 1);
            while (at < text.end && Utf8.isLetterOrDigit(bytes[at])) {
                at++;
            }
        }
    }

    private int afterNumber(Utf8 text, int at, Spans found) {
        int end = cards ? note(found, at, PaymentCards.endOf(text, at), Detector.PAYMENT_CARDS) : Utf8.NONE;
        return end == Utf8.NONE && ssns ? note(found, at, UsSsns.endOf(text, at), Detector.US_SSNS) : end;
    }

    private int afterWord(Utf8 text, int at, Spans found) {
        int end = secrets ? note(found, at, SecretFormats.endOf(text, at), Detector.SECRETS) : Utf8.NONE;
        return end == Utf8.NONE && ibans ? note(found, at, Ibans.endOf(text, at), Detector.IBANS) : end;
    }

    private int afterSign(Utf8 text, int at, Spans found) {
        int sign = text.bytes[at];
        if (sign == '@' && emails) {
            Emails.findAround(text, at, found);
        } else if (sign == ':' && secrets) {
            SecretFormats.findPasswordInUrl(text, at, found);
        } else if (sign == '-' && secrets) {
            return Math.max(at + 1, note(found, at, PrivateKeys.endOf(text, at), Detector.SECRETS));
        }
        return at + 1;
    }

    private static int note(Spans found, int start, int end, Detector detector) {
        if (end != Utf8.NONE) {
            found.add(start, end, detector.toString());
        }
        return end;
    }
}
