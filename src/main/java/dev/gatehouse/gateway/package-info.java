/**
 * The identity gateway: one MCP endpoint in front of many servers, with policy, a credential and a record for each request. A request
 * passes through the packages in this order: endpoint, methods, routing, guard, upstream. Start reading at {@link
 * dev.gatehouse.gateway.methods.CallPipeline}.
 */
package dev.gatehouse.gateway;
