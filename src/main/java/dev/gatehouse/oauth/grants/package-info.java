/**
 * The token endpoint, and the endpoints that take a token back: introspection, revocation and userinfo.
 *
 * <p>{@link TokenEndpoint} authenticates the client and hands the request to the class for its grant type, such as
 * {@link CodeGrant}. Each of those makes its own checks, and uses {@link TokenIssuer} to ask policy and to write the
 * response.
 */
package dev.gatehouse.oauth.grants;
