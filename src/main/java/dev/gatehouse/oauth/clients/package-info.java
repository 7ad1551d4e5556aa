/**
 * Finds OAuth clients and authenticates them. A client is pre-registered by an admin, self-registered, or described by
 * a metadata document. {@link Clients} returns each of the three as an {@link OAuthClient}, and {@link
 * ClientAuthentication} checks its secret or signed assertion.
 */
package dev.gatehouse.oauth.clients;
