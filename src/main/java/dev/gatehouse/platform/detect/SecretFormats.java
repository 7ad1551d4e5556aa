package dev.gatehouse.platform.detect;

import java.util.List;
import java.util.stream.Stream;

/** Keys and tokens that announce themselves by their first characters, and passwords in URLs. */
final class SecretFormats {
    private static final String JWT = "eyJ";
    private static final String PLAIN_SK = "sk-";
    /** Bounds the work on a stretch that turns out to be no secret. */
    private static final int LONGEST_EXAMINED = 256;

    /** After the prefix come at least this many letters, digits and the given signs. An exact format has no more. */
    private record Format(String prefix, String signs, int least, boolean exact) {}

    private static final List<Format> FORMATS = Stream.of(
                    exactly(16, "AKIA", "ASIA"), // AWS
                    exactly(36, "npm_"),
                    atLeast(30, "", "ghp_", "gho_", "ghu_", "ghs_", "ghr_", "hf_", "lin_api_", "ntn_"),
                    atLeast(30, "", "dop_v1_", "shpat_", "shpss_", "AGE-SECRET-KEY-1"),
                    atLeast(16, "", "sk_live_", "sk_test_", "rk_live_", "rk_test_", "whsec_"), // Stripe
                    atLeast(22, "_", "github_pat_"),
                    atLeast(20, "-", "xoxb-", "xoxp-", "xoxa-", "xoxr-", "xoxs-", "xapp-"), // Slack
                    atLeast(30, "/", "hooks.slack.com/services/"),
                    atLeast(35, "_-", "AIza", "pypi-AgE"),
                    atLeast(
                            20,
                            "_-",
                            "glpat-",
                            "glrt-",
                            "GOCSPX-",
                            "hvs.",
                            "dckr_pat_",
                            "sk-ant-",
                            "sk-proj-",
                            PLAIN_SK),
                    atLeast(40, "_-.", "ya29.", "SG."), // Google, SendGrid
                    atLeast(40, "_-=", "ATATT3"), // Atlassian
                    atLeast(40, "+/=", "AccountKey=", "SharedAccessKey=")) // Azure
            .flatMap(formats -> formats)
            .toList();
    private static final Format[][] BY_FIRST_LETTER = byFirstLetter();

    private SecretFormats() {}

    /** Where the secret ends that starts at this letter, or {@link Utf8#NONE}. */
    static int endOf(Utf8 text, int start) {
        int second = text.at(start + 1);
        for (Format format : BY_FIRST_LETTER[text.at(start)]) {
            if (format.prefix().charAt(1) == second && text.has(start, format.prefix())) {
                int body = start + format.prefix().length();
                if (fits(format, text, body)) {
                    return endOfRun(text, body, format.signs(), text.end);
                }
            }
        }
        return second == 'y' && text.has(start, JWT) ? endOfJwt(text, start) : Utf8.NONE;
    }

    /** Finds the password in scheme://user:password@host, given the colon after the scheme. */
    static void findPasswordInUrl(Utf8 text, int colon, Spans found) {
        if (!text.has(colon, "://")) {
            return;
        }
        int password = Utf8.NONE;
        int end = Utf8.NONE;
        for (int at = colon + 3; text.at(at) > ' ' && "/?#\"<>\\,".indexOf(text.at(at)) < 0; at++) {
            if (text.at(at) == ':' && password == Utf8.NONE) {
                password = at + 1;
            } else if (text.at(at) == '@' && password != Utf8.NONE) {
                end = at;
            }
        }
        // These begin a placeholder, such as ${PASSWORD}, or a mask.
        if (end > password && "${*[".indexOf(text.at(password)) < 0) {
            found.add(password, end, Detector.SECRETS.toString());
        }
    }

    private static boolean fits(Format format, Utf8 text, int body) {
        int end = endOfRun(text, body, format.signs(), body + LONGEST_EXAMINED);
        if (end - body < format.least() || (format.exact() && end - body > format.least())) {
            return false;
        }
        return !format.prefix().equals(PLAIN_SK) || looksRandom(text, body, end);
    }

    /** Tells a key from a name such as sk-learn-for-beginners: it has a long word, or digits among capitals. */
    private static boolean looksRandom(Utf8 text, int start, int end) {
        boolean hasDigit = false;
        boolean hasCapital = false;
        int word = 0;
        for (int at = start; at < end && word < 20; at++) {
            hasDigit |= Utf8.isDigit(text.at(at));
            hasCapital |= Character.isUpperCase(text.at(at));
            word = Utf8.isLetterOrDigit(text.at(at)) ? word + 1 : 0;
        }
        return word == 20 || (hasDigit && hasCapital);
    }

    /** A signed JWT has a header, then claims, which start as the header does, and a signature. */
    private static int endOfJwt(Utf8 text, int start) {
        int header = start;
        while (isInRun(text.at(header), "_-")) {
            header++;
            // The search starts again there, so no byte is read twice.
            if (text.has(header, JWT) && !Utf8.isLetterOrDigit(text.at(header - 1))) {
                return Utf8.NONE;
            }
        }
        if (!text.has(header, "." + JWT)) {
            return Utf8.NONE;
        }
        int claims = endOfRun(text, header + 1, "_-", text.end);
        int signature = text.at(claims) == '.' ? endOfRun(text, claims + 1, "_-", text.end) : claims;
        return signature - claims > 1 ? signature : Utf8.NONE;
    }

    private static int endOfRun(Utf8 text, int start, String signs, int limit) {
        int at = start;
        while (at < limit && isInRun(text.at(at), signs)) {
            at++;
        }
        return at;
    }

    private static boolean isInRun(int c, String signs) {
        return Utf8.isLetterOrDigit(c) || signs.indexOf(c) >= 0;
    }

    private static Stream<Format> exactly(int length, String... prefixes) {
        return Stream.of(prefixes).map(prefix -> new Format(prefix, "", length, true));
    }

    private static Stream<Format> atLeast(int length, String signs, String... prefixes) {
        return Stream.of(prefixes).map(prefix -> new Format(prefix, signs, length, false));
    }

    private static Format[][] byFirstLetter() {
        Format[][] table = new Format[128][];
        for (int letter = 0; letter < table.length; letter++) {
            String first = Character.toString(letter);
            table[letter] = FORMATS.stream()
                    .filter(format -> format.prefix().startsWith(first))
                    .toArray(Format[]::new);
        }
        return table;
    }
}
