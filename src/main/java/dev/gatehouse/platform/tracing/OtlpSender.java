package dev.gatehouse.platform.tracing;

import dev.gatehouse.platform.crypto.Pem;
import dev.gatehouse.platform.outbound.Fetcher;
import io.opentelemetry.sdk.common.CompletableResultCode;
import io.opentelemetry.sdk.common.export.Compressor;
import io.opentelemetry.sdk.common.export.HttpResponse;
import io.opentelemetry.sdk.common.export.HttpSender;
import io.opentelemetry.sdk.common.export.HttpSenderConfig;
import io.opentelemetry.sdk.common.export.MessageWriter;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.logging.Logger;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.net.ssl.X509TrustManager;
import org.jspecify.annotations.Nullable;

/** Posts batches of spans with Gatehouse's own client, so that the proxy and the CAs apply. A batch that fails is dropped. */
final class OtlpSender implements HttpSender {
    private static final Logger LOG = Logger.getLogger(OtlpSender.class.getName());

    private final AtomicBoolean failing = new AtomicBoolean();
    private final Fetcher fetcher;
    private final HttpSenderConfig config;

    OtlpSender(Fetcher fetcher, HttpSenderConfig config) {
        this.fetcher = fetcher.waiting(config.getTimeout()).trusting(ownCaIn(config));
        this.config = config;
    }

    /** The SDK calls it on its own thread, one batch at a time, so it may block. */
    @Override
    public void send(MessageWriter message, Consumer<HttpResponse> onResponse, Consumer<Throwable> onError) {
        try {
            Fetcher.Fetched answer = fetcher.send("POST", config.getEndpoint().toString(), headers(), bodyOf(message))
                    .requireSuccess();
            if (failing.getAndSet(false)) {
                LOG.info("The collector takes traces again");
            }
            onResponse.accept(new Answer(answer));
        } catch (IOException e) {
            if (!failing.getAndSet(true)) {
                LOG.warning("Traces are being dropped, because the collector failed: " + e.getMessage());
            }
            onError.accept(e);
        }
    }

    @Override
    public CompletableResultCode shutdown() {
        return CompletableResultCode.ofSuccess();
    }

    private Map<String, String> headers() {
        Map<String, String> headers = new HashMap<>(Map.of("Content-Type", config.getContentType()));
        config.getHeadersSupplier().get().forEach((name, values) -> headers.put(name, String.join(",", values)));
        Optional.ofNullable(config.getCompressor())
                .ifPresent(used -> headers.put("Content-Encoding", used.getEncoding()));
        return headers;
    }

    private byte[] bodyOf(MessageWriter message) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        Compressor compressor = config.getCompressor();
        try (OutputStream out = compressor == null ? bytes : compressor.compress(bytes)) {
            message.writeMessage(out);
        }
        return bytes.toByteArray();
    }

    /** The SDK has read OTEL_EXPORTER_OTLP_CERTIFICATE into a trust manager. */
    private static @Nullable String ownCaIn(HttpSenderConfig config) {
        X509TrustManager trust = config.getTrustManager();
        return trust == null
                ? null
                : Stream.of(trust.getAcceptedIssuers()).map(Pem::write).collect(Collectors.joining());
    }

    private record Answer(Fetcher.Fetched fetched) implements HttpResponse {
        @Override
        public int getStatusCode() {
            return fetched.status();
        }

        @Override
        public String getStatusMessage() {
            return "";
        }

        @Override
        public byte[] getResponseBody() {
            return fetched.body();
        }
    }
}
