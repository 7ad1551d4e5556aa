/** Finds out what a request names and which server has it, and asks policy whether the caller may use it there. */
package dev.gatehouse.gateway.routing;
