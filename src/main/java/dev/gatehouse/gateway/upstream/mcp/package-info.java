/**
 * MCP servers over streamable HTTP, in both eras. What differs between a legacy and a modern server ends here: the rest of the gateway
 * sees one kind of request and one kind of answer.
 */
package dev.gatehouse.gateway.upstream.mcp;
