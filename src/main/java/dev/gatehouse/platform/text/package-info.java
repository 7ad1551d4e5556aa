/** Text from outside: decoding it however it was saved, making it safe to show, and reading durations. */
package dev.gatehouse.platform.text;
