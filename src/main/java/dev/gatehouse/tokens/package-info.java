/**
 * Signing keys, access tokens, grants and their revocation, which both the authorization server and the gateway rely
 * on.
 *
 * <p>An access token is a JWT that {@link AccessTokens} signs with a key from the {@link KeyRing}, and is not stored.
 * The {@link Grant} behind it is stored by {@link Grants}. Every node holds the {@link Revocations} in memory.
 */
package dev.gatehouse.tokens;
