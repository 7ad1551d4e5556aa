/**
 * Follows the company's directory after a user has signed in. {@link dev.gatehouse.directory.Rechecks} asks an OIDC provider again,
 * {@link dev.gatehouse.directory.BackChannelLogout} hears of logouts, and {@link dev.gatehouse.directory.DirectoryStore} holds what
 * SCIM has pushed. {@link dev.gatehouse.directory.LiveDirectory} gives all of it to policy.
 */
package dev.gatehouse.directory;
