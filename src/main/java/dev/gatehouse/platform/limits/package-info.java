/** Limits that protect a node from too much work. Each node counts for itself. */
package dev.gatehouse.platform.limits;
