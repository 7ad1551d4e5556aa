package dev.gatehouse.platform.tracing;

import com.google.common.base.Throwables;
import com.google.common.collect.Maps;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.monitoring.Version;
import dev.gatehouse.platform.outbound.Outbound;
import dev.gatehouse.platform.settings.StartupException;
import dev.gatehouse.platform.text.Text;
import io.opentelemetry.api.trace.Tracer;
import io.opentelemetry.common.ComponentLoader;
import io.opentelemetry.exporter.otlp.internal.OtlpSpanExporterProvider;
import io.opentelemetry.sdk.OpenTelemetrySdk;
import io.opentelemetry.sdk.autoconfigure.AutoConfiguredOpenTelemetrySdk;
import io.opentelemetry.sdk.autoconfigure.EnvironmentResourceProvider;
import io.opentelemetry.sdk.autoconfigure.ServiceInstanceIdResourceProvider;
import io.opentelemetry.sdk.autoconfigure.spi.ConfigurationException;
import io.opentelemetry.sdk.common.export.HttpSenderProvider;
import jakarta.inject.Inject;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Sets up OpenTelemetry from the standard variables. Unless they name an endpoint or an exporter, nothing of it is loaded. */
@Service
public class Tracing {
    private static final Map<String, String> DEFAULTS =
            Map.of("otel.service.name", "gatehouse", "otel.exporter.otlp.protocol", "http/protobuf");

    /** Metrics are for Prometheus and logs go to standard output, whatever the variables say for other programs. */
    private static final Map<String, String> FIXED = Map.of(
            "otel.traces.exporter",
            "otlp",
            "otel.exporter.otlp.traces.protocol",
            "http/protobuf",
            "otel.metrics.exporter",
            "none",
            "otel.logs.exporter",
            "none",
            "otel.propagators",
            "tracecontext");

    // Held in a field, or the logger could be garbage-collected together with its level.
    private static final Logger SDK_LOG = Logger.getLogger("io.opentelemetry");

    private final @Nullable Tracer tracer;

    @Inject
    public Tracing(Outbound outbound, Workers workers) {
        Optional<String> obstacle = obstacle();
        obstacle.ifPresent(Logger.getLogger(Tracing.class.getName())::warning);
        tracer = isWanted() && obstacle.isEmpty() ? start(outbound, workers) : null;
    }

    /** Null while tracing is off. */
    public @Nullable Tracer tracer() {
        return tracer;
    }

    private static boolean isWanted() {
        String exporter = option("otel.traces.exporter").orElse("").toLowerCase(Locale.ROOT);
        return !option("otel.sdk.disabled").orElse("").equalsIgnoreCase("true")
                && !exporter.equals("none")
                && (!exporter.isEmpty()
                        || option("otel.exporter.otlp.endpoint").isPresent()
                        || option("otel.exporter.otlp.traces.endpoint").isPresent());
    }

    /** Why tracing is off although it is asked for. A cluster often sets these variables for all its programs, so that stops no start. */
    public static Optional<String> obstacle() {
        String protocol = option("otel.exporter.otlp.traces.protocol")
                .or(() -> option("otel.exporter.otlp.protocol"))
                .orElse("http/protobuf");
        if (!isWanted()) {
            return Optional.empty();
        }
        if (!option("otel.traces.exporter").orElse("otlp").matches("(?i)(.*,)? *otlp *(,.*)?")) {
            return Optional.of("Tracing is off. OTEL_TRACES_EXPORTER must be otlp or none.");
        }
        return protocol.equalsIgnoreCase("http/protobuf")
                ? Optional.empty()
                : Optional.of(
                        "Tracing is off. OTEL_EXPORTER_OTLP_PROTOCOL must be http/protobuf, which collectors take on port 4318.");
    }

    private static Tracer start(Outbound outbound, Workers workers) {
        // It logs a stack trace for each batch that fails. OtlpSender logs an outage once.
        SDK_LOG.setLevel(Level.OFF);
        try {
            OpenTelemetrySdk sdk = AutoConfiguredOpenTelemetrySdk.builder()
                    .setComponentLoader(new OwnComponents(outbound))
                    .addPropertiesSupplier(Tracing::defaults)
                    .addPropertiesCustomizer(given -> FIXED)
                    .disableShutdownHook()
                    .build()
                    .getOpenTelemetrySdk();
            workers.onShutdown(sdk::close);
            return sdk.getTracer("gatehouse", Version.TEXT);
        } catch (ConfigurationException | IllegalArgumentException e) {
            throw new StartupException("An OTEL_ variable is wrong: " + inWords(e));
        }
    }

    /** The SDK's message about the headers or the endpoint may quote a key. Its outermost one often says nothing. */
    private static String inWords(RuntimeException failure) {
        String all = Throwables.getCausalChain(failure).stream()
                .map(Throwable::getMessage)
                .filter(message -> message != null && !message.startsWith("Unexpected configuration"))
                .collect(Collectors.joining(": "));
        if (all.contains("headers")) {
            return "write the headers as name=value,name=value";
        }
        return all.toLowerCase(Locale.ROOT).contains("endpoint")
                ? "the endpoint must be an http or https URL without a query, as in http://collector:4318"
                : Text.line(all, 300);
    }

    /** A service name among the resource's attributes must not be overridden by the default one. */
    private static Map<String, String> defaults() {
        boolean named = option("otel.resource.attributes").orElse("").contains("service.name=");
        return Maps.filterKeys(DEFAULTS, key -> !named || !key.equals("otel.service.name"));
    }

    private static Optional<String> option(String property) {
        String variable = property.toUpperCase(Locale.ROOT).replace('.', '_');
        return Optional.ofNullable(System.getProperty(property, System.getenv(variable)))
                .map(String::strip)
                .filter(value -> !value.isEmpty());
    }

    /** The servers carry other versions of OpenTelemetry, whose parts a ServiceLoader would find too. */
    private static final class OwnComponents implements ComponentLoader {
        private final List<Object> components;

        OwnComponents(Outbound outbound) {
            HttpSenderProvider sender = config -> new OtlpSender(outbound.trusted(), config);
            components = List.of(
                    sender,
                    new OtlpSpanExporterProvider(),
                    new EnvironmentResourceProvider(),
                    new ServiceInstanceIdResourceProvider());
        }

        @Override
        public <T> Iterable<T> load(Class<T> type) {
            return components.stream().filter(type::isInstance).map(type::cast).toList();
        }
    }
}
