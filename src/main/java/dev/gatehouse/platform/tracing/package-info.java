/** OpenTelemetry traces: the SDK as the OTEL_ variables configure it, and its way out. */
package dev.gatehouse.platform.tracing;
