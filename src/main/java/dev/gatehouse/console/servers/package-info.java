/** The pages about servers: their health, their tools, and who may use them. */
package dev.gatehouse.console.servers;
