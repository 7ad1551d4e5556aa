/** The registry of servers and toolsets, by the official MCP registry's API. */
package dev.gatehouse.gateway.registry;
