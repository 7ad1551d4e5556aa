package dev.gatehouse.gateway.upstream;

import java.util.Optional;

/** Tells whether something that Gatehouse keeps open at a server between calls may stay open. Policy implements it. */
public interface RouteReview {
    /** The route as the configuration now has it. Empty if the caller may no longer use it, or not with that account. */
    Optional<Route> current(Access access);

    /** True if the caller's grant is revoked, has expired or no longer opens the server. It blocks on the database. */
    boolean hasGrantEnded(Route route);
}
