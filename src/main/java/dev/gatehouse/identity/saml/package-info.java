/**
 * Gatehouse as a SAML 2.0 service provider. OpenSAML is used in this package only.
 *
 * <p>{@link AuthnRequests} sends the browser to the provider, and {@link ResponseCheck} checks the answer against the
 * metadata that {@link IdpDirectory} holds.
 */
package dev.gatehouse.identity.saml;
