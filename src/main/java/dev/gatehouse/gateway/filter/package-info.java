/** Applies content filters to one message: patterns, or the company's own service. The guards decide what is a message. */
package dev.gatehouse.gateway.filter;
