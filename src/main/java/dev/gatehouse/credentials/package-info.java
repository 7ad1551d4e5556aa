/**
 * The credentials that the gateway adds to its requests to upstream servers. No client ever sees one.
 *
 * <p>{@link UpstreamCredentials} supplies the one that a policy names. Where that is a user's own account, the user
 * connects it through {@link ConnectFlow}, {@link Connections} stores it, and {@link ConnectionRefresh} keeps it usable.
 */
package dev.gatehouse.credentials;
