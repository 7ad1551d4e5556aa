/** The pages about people and clients: what they can reach, what they hold, and ending that. */
package dev.gatehouse.console.people;
