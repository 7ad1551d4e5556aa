/**
 * Non-blocking HTTP to servers, on Netty. Nothing is retried here, and only a redirect within the origin is followed. The I/O threads only move bytes and read small
 * messages: name lookups, TLS handshakes and large messages run on other threads.
 */
package dev.gatehouse.gateway.upstream.http;
