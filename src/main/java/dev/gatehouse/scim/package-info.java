/**
 * The SCIM 2.0 server (RFC 7643, RFC 7644) to which a provider pushes its users and groups. It is written for what Entra ID and Okta
 * really send, much of which the RFCs do not allow and a strict library refuses.
 */
package dev.gatehouse.scim;
