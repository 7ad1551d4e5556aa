/**
 * The OAuth authorization server. Its endpoints are in three packages: {@code authorize} for what happens in a browser,
 * {@code grants} for the token endpoint, and {@code clients} for finding and authenticating clients.
 *
 * <p>This package holds what they share. {@link Targets} resolves the resource parameter, {@link Authorizer} asks the
 * policy engine, and the {@link Permission} that it returns works out a token's scopes and lifetime.
 */
package dev.gatehouse.oauth;
