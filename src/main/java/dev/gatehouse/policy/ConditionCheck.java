package dev.gatehouse.policy;

import com.google.common.net.InetAddresses;
import dev.gatehouse.platform.net.Cidr;
import dev.gatehouse.policy.model.AccessCondition;
import java.time.format.DateTimeFormatter;
import java.util.Locale;

/** Tests a request against one Access Condition. Every place in the request must pass. */
final class ConditionCheck {
    private static final DateTimeFormatter WALL_CLOCK = DateTimeFormatter.ofPattern("EEE HH:mm VV", Locale.ENGLISH);

    private ConditionCheck() {}

    static Check of(AccessCondition condition, AccessRequest request) {
        if (condition instanceof AccessCondition.Hours hours && !hours.includes(request.time())) {
            return failed(
                    hours,
                    "Access is not allowed at this time.",
                    hours.windows() + " in " + hours.zone(),
                    WALL_CLOCK.format(request.time().atZone(hours.zone())));
        }
        for (Place place : request.places()) {
            if (condition instanceof AccessCondition.Geo geo
                    && (place.country() == null || !geo.countries().contains(place.country()))) {
                String expected = "a country in " + geo.countries();
                return place.country() == null
                        ? failed(
                                        geo,
                                        "The country of your " + place.party() + " could not be determined.",
                                        expected,
                                        place + ", country unknown")
                                .asUnknown()
                        : failed(
                                geo,
                                "Access is not allowed from the country your " + place.party() + " is in.",
                                expected,
                                place.toString());
            }
            if (condition instanceof AccessCondition.Network network) {
                boolean unknown = place.address().equals(Place.UNKNOWN_ADDRESS);
                if (unknown || !Cidr.anyContains(network.cidrs(), InetAddresses.forString(place.address()))) {
                    Check check = failed(
                            network,
                            "Access is not allowed from the network your " + place.party() + " is on.",
                            "an address in " + network.cidrs(),
                            place.toString());
                    return unknown ? check.asUnknown() : check;
                }
            }
        }
        return Check.passed(Check.Part.CONDITION, condition.name());
    }

    private static Check failed(AccessCondition condition, String summary, String expected, String actual) {
        return Check.failed(Check.Part.CONDITION, condition.name(), summary, expected, actual);
    }
}
