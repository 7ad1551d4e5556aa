package dev.gatehouse.policy;

import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * How a user has narrowed what a client may do through the gateway. It is stored, so keep its names.
 *
 * @param servers those that the user left ticked; null if they unticked none, which also opens servers that come later
 * @param readOnly true if only read-only tools may be called
 */
public record ConsentLimits(@Nullable List<String> servers, boolean readOnly) {
    public static final ConsentLimits NONE = new ConsentLimits(null, false);

    static final String KEY = "consent";
    static final String REMEDY = " They can change that on their account page at Gatehouse, /account.";

    public static ConsentLimits orNone(@Nullable ConsentLimits limits) {
        return limits == null ? NONE : limits;
    }

    /** The form in which it is stored and recorded. */
    public @Nullable ConsentLimits orNull() {
        return equals(NONE) ? null : this;
    }

    public boolean opens(String server) {
        return servers == null || servers.contains(server);
    }

    /** The decision of a second hop, or a denial if the user has not opened its server. */
    public Decision applyTo(Decision secondHop) {
        String server = secondHop.request().server();
        return secondHop instanceof Decision.Allowed allowed && !opens(server)
                ? allowed.deniedBy(
                        KEY,
                        "The user has not opened the server '" + server + "' to this application." + REMEDY,
                        "one of " + servers,
                        server)
                : secondHop;
    }

    /** What both allow. */
    public ConsentLimits and(ConsentLimits other) {
        List<String> shared = servers == null
                ? other.servers
                : servers.stream().filter(other::opens).toList();
        return new ConsentLimits(shared, readOnly || other.readOnly);
    }

    /** The narrowest limits that allow all that either does. */
    public ConsentLimits or(ConsentLimits other) {
        List<String> all = servers == null || other.servers == null
                ? null
                : Stream.concat(servers.stream(), other.servers.stream())
                        .distinct()
                        .toList();
        return new ConsentLimits(all, readOnly && other.readOnly);
    }
}
