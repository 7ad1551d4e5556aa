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
            if (condition instanceof AccessCondition.Geo geo && !isInCountries(geo, place)) {
                return outsideCountries(geo, place);
            }
            if (condition instanceof AccessCondition.Network network && !isInNetworks(network, place)) {
                return outsideNetworks(network, place);
            }
        }
        return Check.passed(Check.Part.CONDITION, condition.name());
    }

    private static boolean isInCountries(AccessCondition.Geo geo, Place place) {
        return place.country() != null && geo.countries().contains(place.country());
    }

    private static Check outsideCountries(AccessCondition.Geo geo, Place place) {
        String expected = "a country in " + geo.countries();
        if (place.country() == null) {
            String summary = "The country of your " + place.party() + " could not be determined.";
            return failed(geo, summary, expected, place + ", country unknown").asUnknown();
        }
        String summary = "Access is not allowed from the country your " + place.party() + " is in.";
        return failed(geo, summary, expected, place.toString());
    }

    private static boolean isInNetworks(AccessCondition.Network network, Place place) {
        return !place.address().equals(Place.UNKNOWN_ADDRESS)
                && Cidr.anyContains(network.cidrs(), InetAddresses.forString(place.address()));
    }

    private static Check outsideNetworks(AccessCondition.Network network, Place place) {
        String summary = "Access is not allowed from the network your " + place.party() + " is on.";
        Check check = failed(network, summary, "an address in " + network.cidrs(), place.toString());
        return place.address().equals(Place.UNKNOWN_ADDRESS) ? check.asUnknown() : check;
    }

    private static Check failed(AccessCondition condition, String summary, String expected, String actual) {
        return Check.failed(Check.Part.CONDITION, condition.name(), summary, expected, actual);
    }
}
