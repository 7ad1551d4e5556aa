/**
 * Reads, checks and stores the configuration, and hands the engine a new snapshot when it changes.
 *
 * <p>{@link ConfigText} parses a document, {@link Spelling} tidies it into {@link Item}s, {@link Validation} checks
 * them together, and {@link ConfigStore} commits them. Each step adds its mistakes to {@link Problems}, so that one
 * attempt shows them all.
 */
package dev.gatehouse.config;
