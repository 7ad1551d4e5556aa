/** Finds sensitive values in JSON and masks them, in time that is linear in its size. Start at {@link JsonMasker}. */
package dev.gatehouse.platform.detect;
