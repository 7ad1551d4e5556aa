/** The operator's settings, and the master key that one of them names. A bad value stops the start. */
package dev.gatehouse.platform.settings;
