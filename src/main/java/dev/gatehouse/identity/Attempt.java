package dev.gatehouse.identity;

import dev.gatehouse.platform.crypto.Jwts;
import dev.gatehouse.policy.User;
import java.time.Duration;
import java.time.Instant;

/** One trip to an identity provider. The nonce ties the answer to it, and the browser's fingerprint ties it to the browser. */
public record Attempt(
        SignInRequest request, String browser, String provider, String nonce, String verifier, Instant startedAt) {

    /**
     * True if the answer cannot show what was asked. Without auth_time, a provider that ignored max_age looks like one that obeyed
     * (OpenID Connect Core, 3.1.2.1), so it must be asked again, to sign the user in anew whatever it remembers.
     */
    boolean leavesAgeOpen(User user) {
        return request.maxAge() != null && !request.demandsNewSignIn() && !user.hasKnownAuthTime();
    }

    /** Returns the user, or refuses if the provider says that they signed in longer ago than the request's maximum age. */
    User requireFresh(User user) throws SignInFailure {
        Long maxAge = request.maxAge();
        if (maxAge != null) {
            SignInFailure.require(!leavesAgeOpen(user), "it sent no auth_time, which a request with max_age needs");
            SignInFailure.require(
                    Duration.between(user.authTime(), startedAt.minus(Jwts.CLOCK_SKEW))
                                    .toSeconds()
                            <= maxAge,
                    "it did not ask the user to sign in again, as max_age demands");
        }
        return user;
    }
}
