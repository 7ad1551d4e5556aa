/** The kind of server that is a REST API: each operation of its OpenAPI document is a tool. Start at {@link RestUpstream}. */
package dev.gatehouse.gateway.upstream.rest;
