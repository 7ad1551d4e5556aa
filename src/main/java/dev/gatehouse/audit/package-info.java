/**
 * The audit trail: what happened, to whom and why. No event holds a token, code or secret.
 *
 * <p>{@link AuditLog} writes events to the database, {@link AuditSearch} reads them, and {@link LogStreams} copies them
 * to the destinations that an admin configured.
 */
package dev.gatehouse.audit;
