/** The requests that Gatehouse itself makes for documents and tokens, and the guard on URLs that came from outside. */
package dev.gatehouse.platform.outbound;
