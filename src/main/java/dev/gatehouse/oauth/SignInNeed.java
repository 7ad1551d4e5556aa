package dev.gatehouse.oauth;

import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.Place;
import java.util.List;

/**
 * What is known of a request before anyone has signed in, by which to tell whether someone must.
 *
 * @param place where the browser or the device is
 * @param dpop whether the client is known to hold a DPoP key
 * @param wantsUser whether the client asked for a sign-in, as with prompt=login
 */
public record SignInNeed(List<Audience> audiences, List<String> scopes, Place place, boolean dpop, boolean wantsUser) {}
