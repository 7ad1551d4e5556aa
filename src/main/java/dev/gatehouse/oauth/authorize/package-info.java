/**
 * The parts of OAuth that happen in a browser: authorization, consent and confirming a device.
 *
 * <p>Start at {@link AuthorizationFlow}. A pending request is stored in the database and tied to the browser that began
 * it, so any node can continue it after the sign-in or the consent page.
 */
package dev.gatehouse.oauth.authorize;
