/** The commands of server-config/run that work without a server. */
package dev.gatehouse.commands;
