/**
 * Finds out who is at the browser: local accounts, identity providers, and the session that remembers the answer.
 *
 * <p>A flow that needs a user hands a {@link SignInRequest} to {@link SignIn}. When the browser comes back, the flow
 * finds the user in {@link Sessions}. {@link Assertions} identifies users and workloads that have no browser.
 */
package dev.gatehouse.identity;
