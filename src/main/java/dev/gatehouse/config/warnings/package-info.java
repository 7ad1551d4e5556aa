/**
 * Finds the entries of a valid configuration that are risky or have no effect, and says what to do about each.
 *
 * <p>{@link Warnings} makes the one list that the dashboard, the log, the API and {@code run check} all show. A new warning is a
 * few lines in the class for its kind of entry, and a row in docs/warnings.md.
 */
package dev.gatehouse.config.warnings;
