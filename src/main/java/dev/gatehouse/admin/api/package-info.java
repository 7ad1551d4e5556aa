/**
 * The admin API at /api/v1: JAX-RS resources over the services that the console uses too.
 *
 * <p>{@link ApiAuthentication} checks a request's access token, and {@link ApiFilter} then refuses the request or notes
 * which admin is calling.
 */
package dev.gatehouse.admin.api;
