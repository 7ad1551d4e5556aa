/**
 * Calls that need a person: links for connecting an account or approving a call, a server's questions to a modern client, and the
 * requestState that carries such a call from one round to the next.
 */
package dev.gatehouse.gateway.interaction;
