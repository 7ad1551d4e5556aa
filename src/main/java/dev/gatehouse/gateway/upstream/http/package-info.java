/**
 * Non-blocking HTTP to servers, on Netty. Nothing is retried or redirected here. The I/O threads only move bytes and read small
 * messages: name lookups, TLS handshakes and large messages run on other threads.
 */
package dev.gatehouse.gateway.upstream.http;
