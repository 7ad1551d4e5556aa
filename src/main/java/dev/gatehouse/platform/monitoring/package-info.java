/** What operators see of a node: metrics, request IDs and messages on the terminal. */
package dev.gatehouse.platform.monitoring;
