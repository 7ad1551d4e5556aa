/** One class for each family of MCP methods. Whatever uses a tool, a prompt or a resource goes through the pipeline. */
package dev.gatehouse.gateway.methods;
