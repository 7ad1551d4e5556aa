package dev.gatehouse.config.warnings;

import com.google.common.base.Splitter;
import dev.gatehouse.config.OptionSchema;
import dev.gatehouse.config.SecretFlaw;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.policy.model.AccessCondition;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.Spec;
import java.time.LocalTime;
import java.util.regex.Pattern;

/** Warns of single values that are valid and probably not what was meant: secrets, hours and countries. */
final class ValueWarnings {
    private static final LocalTime ONE_PM = LocalTime.of(13, 0);

    private static final Pattern NAME_OF_A_KEY =
            Pattern.compile("(?i)key|.*(api[_-]?key|token|secret|password|authorization)");

    private ValueWarnings() {}

    static void find(Kind kind, Spec spec, Surroundings surroundings, Warnings.Notes notes) {
        OptionSchema.secretsOf(spec)
                .forEach((key, secret) -> SecretFlaw.of(kind, secret)
                        .or(() -> surroundings.flawBehindHash().apply(secret))
                        .ifPresent(flaw -> describe(flaw, key, notes)));
        if (spec instanceof ServerWorkload server) {
            checkForKeysInTheOpen(server, notes);
        }
        if (spec instanceof AccessCondition.Hours hours) {
            hours.windows().forEach(window -> checkForTwelveHourClock(window, notes));
        }
        if (spec instanceof AccessCondition.Geo
                && surroundings.settings().optional(Setting.GEOIP_DB).isEmpty()) {
            notes.add(
                    "No GeoIP file is set, so every country is unknown and the condition never holds.",
                    "Set " + Setting.GEOIP_DB.variable() + ".");
        }
    }

    private static void checkForKeysInTheOpen(ServerWorkload server, Warnings.Notes notes) {
        boolean inQuery = Splitter.onPattern("[?&]")
                .splitToStream(server.url().form().query())
                .map(pair -> pair.replaceFirst("=.*", ""))
                .anyMatch(NAME_OF_A_KEY.asMatchPredicate());
        if (inQuery) {
            notes.add(
                    "The query of its url seems to hold a key, which admins can read and which is not masked in what the server sends.",
                    "Move it to a Credential Provider of type api-key, with query.");
        }
        server.headers().keySet().stream()
                .filter(NAME_OF_A_KEY.asMatchPredicate())
                .forEach(header -> notes.add(
                        "Its header " + header
                                + " seems to hold a key, which auditors can read and which events record.",
                        "Move it to a Credential Provider of type api-key."));
    }

    private static void describe(SecretFlaw flaw, String key, Warnings.Notes notes) {
        if (flaw == SecretFlaw.VARIABLE) {
            notes.add(
                    "Its " + key + " looks like the name of a variable, and that text itself is used as the secret.",
                    "In the configuration file write ${NAME}, with braces. In the console and the API give the secret itself.");
        } else {
            notes.add(
                    "Its " + key + " is short: with fewer than " + SecretFlaw.MIN_CLIENT_SECRET
                            + " characters it can be guessed.",
                    "Use a random one, such as from: openssl rand -hex 32");
        }
    }

    /** A night shift starts in the afternoon or later. One that starts in the morning and ends earlier is "nine to five". */
    private static void checkForTwelveHourClock(AccessCondition.Window window, Warnings.Notes notes) {
        LocalTime afternoon = window.to().plusHours(12);
        if (window.from().isBefore(ONE_PM)
                && window.to().isBefore(window.from())
                && afternoon.isAfter(window.from())
                && !window.to().equals(LocalTime.MIDNIGHT)) {
            notes.add(
                    "The window from " + window.from() + " to " + window.to() + " runs past midnight, until "
                            + window.to() + " the next morning.",
                    "Times are on the 24-hour clock: for the afternoon write " + afternoon
                            + ". If the night is meant, split the window at 24:00.");
        }
    }
}
