/** Serving HTTP: reading requests within limits, finding out who sent them, and rendering replies and pages. */
package dev.gatehouse.platform.http;
