/** Starts programs as child processes, exchanges lines with them, and stops them. It knows nothing of MCP. */
package dev.gatehouse.gateway.upstream.program;
