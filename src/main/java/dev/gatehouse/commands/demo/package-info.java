/** What server-config/run demo runs beside Gatehouse: a sample MCP server, and an agent that makes the first calls. */
package dev.gatehouse.commands.demo;
