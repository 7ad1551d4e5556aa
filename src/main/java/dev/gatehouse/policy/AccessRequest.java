package dev.gatehouse.policy;

import dev.gatehouse.policy.model.ServerWorkload;
import java.time.Instant;
import java.util.List;

/**
 * All the facts that a decision depends on. The first hop is from a client to a server or to the gateway; the second is from the gateway
 * to a server behind it. The places are empty only where the caller is not the one asking, as at introspection; conditions on place are
 * then left out.
 */
public record AccessRequest(
        Caller caller, String server, boolean secondHop, Instant time, List<Place> places, boolean dpop) {

    /** A first-hop request from no known place and without a DPoP proof. */
    public static AccessRequest firstHop(Caller caller, String server, Instant time) {
        return new AccessRequest(caller, server, false, time, List.of(), false);
    }

    public AccessRequest from(List<Place> otherPlaces) {
        return new AccessRequest(caller, server, secondHop, time, otherPlaces, dpop);
    }

    public AccessRequest withDpop(boolean proven) {
        return new AccessRequest(caller, server, secondHop, time, places, proven);
    }

    public AccessRequest by(Caller other) {
        return new AccessRequest(other, server, secondHop, time, places, dpop);
    }

    public AccessRequest at(Instant other) {
        return new AccessRequest(caller, server, secondHop, other, places, dpop);
    }

    public AccessRequest secondHopTo(String upstream) {
        return new AccessRequest(caller, upstream, true, time, places, dpop);
    }

    /** The request that must have come before this second hop. */
    public AccessRequest firstHopToGateway() {
        return new AccessRequest(caller, ServerWorkload.GATEWAY, false, time, places, dpop);
    }
}
