/**
 * What stands between an allowed call and its server, and between a server and the client. Each guard is a {@link
 * dev.gatehouse.gateway.guard.CallGuard}; {@link dev.gatehouse.gateway.guard.Guards} lists them in order.
 */
package dev.gatehouse.gateway.guard;
