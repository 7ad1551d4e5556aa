/** Gatehouse's background threads, and helpers for futures. */
package dev.gatehouse.platform.async;
