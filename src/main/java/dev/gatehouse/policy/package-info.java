/**
 * The policy engine: a function from a request's facts to a decision that carries its reasons. It uses neither HTTP nor
 * SQL.
 *
 * <p>{@link PolicyEngine} decides against a {@link Snapshot}, an immutable copy of the configuration. Each policy gives
 * a {@link Verdict}, which holds a {@link Check} for each part that was tested.
 */
package dev.gatehouse.policy;
