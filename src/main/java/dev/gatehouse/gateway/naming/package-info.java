/** The names and URIs under which the shared endpoint shows what each server offers, and the way back to the server's own. */
package dev.gatehouse.gateway.naming;
