/** The conditions of rules on a tool call, in CEL. Start at {@link Expression}. */
package dev.gatehouse.policy.rules;
