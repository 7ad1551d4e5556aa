/**
 * The requests that Gatehouse itself makes for documents and tokens.
 *
 * <p>{@link Outbound} has two {@link Fetcher}s. The trusted one is for URLs that an admin configured. Every URL that
 * came from outside goes through the guarded one, whose {@link AddressGuard} keeps it from internal addresses.
 * {@link Proxies} and {@link TrustedCas} apply to both, and to the gateway's own connections.
 */
package dev.gatehouse.platform.outbound;
