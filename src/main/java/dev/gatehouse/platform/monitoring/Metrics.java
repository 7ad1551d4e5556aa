package dev.gatehouse.platform.monitoring;

import dev.gatehouse.platform.Service;
import io.prometheus.metrics.core.metrics.Counter;
import io.prometheus.metrics.core.metrics.GaugeWithCallback;
import io.prometheus.metrics.core.metrics.Histogram;
import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import io.prometheus.metrics.instrumentation.jvm.JvmGarbageCollectorMetrics;
import io.prometheus.metrics.instrumentation.jvm.JvmMemoryMetrics;
import io.prometheus.metrics.instrumentation.jvm.JvmThreadsMetrics;
import io.prometheus.metrics.instrumentation.jvm.ProcessMetrics;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Map;
import java.util.function.DoubleSupplier;
import java.util.function.Supplier;

/** This node's Prometheus metrics. No label holds a user's or client's own text, so their number stays bounded. */
@Service
public class Metrics {
    private final PrometheusRegistry registry = new PrometheusRegistry();
    private final Histogram requests = Histogram.builder()
            .name("gatehouse_http_request_seconds")
            .help("Time to answer an HTTP request")
            .labelNames("route", "status")
            .classicOnly()
            .classicUpperBounds(0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60)
            .withoutExemplars()
            .register(registry);
    private final Histogram upstreamCalls = Histogram.builder()
            .name("gatehouse_upstream_call_seconds")
            .help("Time that a server takes to answer a call")
            .labelNames("server", "method", "outcome")
            .classicOnly()
            .classicUpperBounds(0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30, 120)
            .withoutExemplars()
            .register(registry);
    private final Counter events = Counter.builder()
            .name("gatehouse_audit_events_total")
            .help("Audit events written")
            .labelNames("type", "outcome")
            .withoutExemplars()
            .register(registry);

    public Metrics() {
        JvmMemoryMetrics.builder().register(registry);
        JvmGarbageCollectorMetrics.builder().register(registry);
        JvmThreadsMetrics.builder().register(registry);
        ProcessMetrics.builder().register(registry);
    }

    public void request(String route, int status, long nanos) {
        requests.labelValues(route, String.valueOf(status)).observe(nanos / 1e9);
    }

    public void upstreamCall(String server, String method, String outcome, long nanos) {
        upstreamCalls.labelValues(server, method, outcome).observe(nanos / 1e9);
    }

    public void event(String type, String outcome) {
        events.labelValues(type, outcome).inc();
    }

    public void gauge(String name, String help, DoubleSupplier value) {
        GaugeWithCallback.builder()
                .name(name)
                .help(help)
                .callback(callback -> callback.call(value.getAsDouble()))
                .register(registry);
    }

    public void gauges(String name, String help, String label, Supplier<Map<String, ? extends Number>> values) {
        GaugeWithCallback.builder()
                .name(name)
                .help(help)
                .labelNames(label)
                .callback(callback -> values.get().forEach((key, value) -> callback.call(value.doubleValue(), key)))
                .register(registry);
    }

    public byte[] scrape() throws IOException {
        ByteArrayOutputStream text = new ByteArrayOutputStream();
        PrometheusTextFormatWriter.create().write(text, registry.scrape());
        return text.toByteArray();
    }
}
