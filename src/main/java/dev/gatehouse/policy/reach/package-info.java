/** Answers "who can do what?" by asking the engine about people and groups, for the console and the account page. */
package dev.gatehouse.policy.reach;
