package dev.gatehouse.platform.detect;

import java.util.Locale;
import java.util.Set;

/** E-mail addresses. Letters of alphabets such as Latin and Cyrillic count, but not of scripts that put no space around a word. */
final class Emails {
    /** As in logo@2x.png. None of these is a top-level domain. */
    private static final Set<String> FILE_ENDINGS =
            Set.of("png", "jpg", "jpeg", "gif", "svg", "webp", "js", "ts", "css", "json", "service");

    private Emails() {}

    /** Neither part can hold another @, so no byte is read for more than two of them. */
    static void findAround(Utf8 text, int atSign, Spans found) {
        int start = startOfLocalPart(text, atSign);
        int end = start == atSign ? Utf8.NONE : endOfDomain(text, atSign + 1);
        if (end != Utf8.NONE && !(text.has(start, "git@") && text.at(end) == ':')) {
            found.add(start, end, Detector.EMAILS.toString());
        }
    }

    private static int startOfLocalPart(Utf8 text, int atSign) {
        int start = atSign;
        while (true) {
            int before = text.at(start - 1);
            if (Utf8.isLetterOrDigit(before) || "._%+-'".indexOf(before) >= 0) {
                start--;
            } else if (isWideLetter(text, start - 2)) {
                start -= 2;
            } else {
                break;
            }
        }
        while (start < atSign && ".'-".indexOf(text.at(start)) >= 0) {
            start++;
        }
        return start;
    }

    /** The end of the last label that can be a top-level domain. */
    private static int endOfDomain(Utf8 text, int start) {
        int end = Utf8.NONE;
        int label = start;
        while (true) {
            int letters = endOfLetters(text, label);
            int at = letters;
            while (Utf8.isDigit(text.at(at)) || text.at(at) == '-') {
                at = endOfLetters(text, at + 1);
            }
            if (label > start && letters - label >= 2 && !Utf8.isDigit(text.at(letters))) {
                boolean isFile = FILE_ENDINGS.contains(text.text(label, letters).toLowerCase(Locale.ROOT));
                end = isFile ? end : text.has(label, "xn--") ? at : letters;
            }
            if (at == label || text.at(at) != '.') {
                return end;
            }
            label = at + 1;
        }
    }

    private static int endOfLetters(Utf8 text, int start) {
        int at = start;
        while (Utf8.isLetter(text.at(at)) || isWideLetter(text, at)) {
            at += Utf8.isLetter(text.at(at)) ? 1 : 2;
        }
        return at;
    }

    /** True for a character of two bytes from U+00C0 on. */
    private static boolean isWideLetter(Utf8 text, int at) {
        return text.at(at) >= 0xc3 && text.at(at) <= 0xdf && text.isInsideCharacter(at + 1);
    }
}
