/**
 * Tasks: calls that a server goes on with after it has answered. A client gets an ID of Gatehouse's own for each, which leads to the
 * server's only for the same user and client.
 */
package dev.gatehouse.gateway.task;
