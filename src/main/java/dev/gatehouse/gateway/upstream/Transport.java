package dev.gatehouse.gateway.upstream;

import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.crypto.Pem;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.apache.hc.client5.http.HttpRoute;
import org.apache.hc.client5.http.config.ConnectionConfig;
import org.apache.hc.client5.http.config.TlsConfig;
import org.apache.hc.client5.http.impl.async.HttpAsyncClients;
import org.apache.hc.client5.http.impl.async.MinimalHttpAsyncClient;
import org.apache.hc.client5.http.impl.nio.PoolingAsyncClientConnectionManager;
import org.apache.hc.client5.http.impl.nio.PoolingAsyncClientConnectionManagerBuilder;
import org.apache.hc.client5.http.nio.AsyncConnectionEndpoint;
import org.apache.hc.client5.http.protocol.HttpClientContext;
import org.apache.hc.client5.http.ssl.DefaultClientTlsStrategy;
import org.apache.hc.client5.http.ssl.HostnameVerificationPolicy;
import org.apache.hc.client5.http.ssl.HttpsSupport;
import org.apache.hc.core5.concurrent.FutureCallback;
import org.apache.hc.core5.http.HttpHost;
import org.apache.hc.core5.http.config.Http1Config;
import org.apache.hc.core5.http.message.BasicHttpRequest;
import org.apache.hc.core5.http.nio.entity.BasicAsyncEntityProducer;
import org.apache.hc.core5.http.nio.support.BasicClientExchangeHandler;
import org.apache.hc.core5.http.nio.support.BasicRequestProducer;
import org.apache.hc.core5.http2.HttpVersionPolicy;
import org.apache.hc.core5.http2.config.H2Config;
import org.apache.hc.core5.io.CloseMode;
import org.apache.hc.core5.pool.PoolConcurrencyPolicy;
import org.apache.hc.core5.reactor.IOReactorConfig;
import org.apache.hc.core5.reactor.ssl.SSLBufferMode;
import org.apache.hc.core5.ssl.SSLContexts;
import org.apache.hc.core5.util.TimeValue;
import org.apache.hc.core5.util.Timeout;
import org.jspecify.annotations.Nullable;

/**
 * Pooled, non-blocking HTTP to upstream servers. It works on the pool's connections directly, so that nothing is ever
 * retried or redirected, and an abort really closes the socket.
 */
@Service
public class Transport {
    private static final Timeout CONNECT_TIMEOUT = Timeout.ofSeconds(5);
    /** Node and uvicorn close idle connections after 5 s. A call sent into that close could not be sent again. */
    private static final TimeValue KEEP_ALIVE = TimeValue.ofSeconds(4);

    /** Each held call has a connection, and each connection three buffers. At the default of 32 KiB they fill the heap. */
    private static final int BUFFER_BYTES = 4 * 1024;

    private final Map<String, PoolingAsyncClientConnectionManager> poolsByCa = new ConcurrentHashMap<>();
    private final MinimalHttpAsyncClient reactor;
    private final Workers workers;

    @Inject
    public Transport(Workers workers) {
        this.workers = workers;
        reactor = HttpAsyncClients.createMinimal(
                H2Config.DEFAULT,
                Http1Config.custom()
                        .setBufferSize(BUFFER_BYTES)
                        .setMaxHeaderCount(200)
                        .setMaxLineLength(32 * 1024)
                        .build(),
                IOReactorConfig.custom()
                        .setTcpNoDelay(true)
                        .setSoKeepAlive(true)
                        .setIoThreadCount(Math.max(1, Runtime.getRuntime().availableProcessors() / 2))
                        .build());
        reactor.start();
        workers.every(
                Duration.ofSeconds(5),
                "Closing idle upstream connections",
                () -> poolsByCa.values().forEach(PoolingAsyncClientConnectionManager::closeExpired));
        workers.onShutdown(() -> {
            poolsByCa.values().forEach(pool -> pool.close(CloseMode.IMMEDIATE));
            reactor.close(CloseMode.GRACEFUL);
        });
    }

    void send(
            ServerWorkload server,
            String method,
            Map<String, String> headers,
            @Nullable Message body,
            Transfer transfer) {
        WebUrl url = server.url().form();
        HttpHost host = new HttpHost(url.scheme(), url.host().replaceAll("[\\[\\]]", ""), url.port());
        String target = server.url().requestTarget();
        var request = new BasicHttpRequest(method, host, target);
        request.setHeader("Host", url.origin().substring(url.scheme().length() + 3));
        request.setHeader("User-Agent", "Gatehouse");
        request.setHeader("Accept", "application/json, text/event-stream");
        headers.forEach(request::setHeader);
        if (body != null) {
            request.setHeader("Content-Type", "application/json");
        }
        var producer = new BasicRequestProducer(
                request, body == null ? null : new BasicAsyncEntityProducer(Json.bytes(body.json()), null));
        var pool = poolsByCa.computeIfAbsent(requireNonNullElse(server.caCertificate(), ""), Transport::newPool);
        CompletableFuture<AsyncConnectionEndpoint> leased = new CompletableFuture<>();
        Futures.detach(pool.lease(
                "mcp",
                new HttpRoute(host, null, url.scheme().equals("https")),
                null,
                CONNECT_TIMEOUT,
                completing(leased, transfer)));
        Futures.detach(leased.thenAccept(endpoint -> Futures.whenDone(connect(pool, endpoint, transfer), connected -> {
            // Only now: a connection that was still being made when its endpoint was released would never be closed.
            Futures.whenDone(
                    transfer.ended(),
                    outcome -> release(pool, endpoint, outcome.value().isPresent() && transfer.isReusable()));
            try {
                connected.orThrow();
                transfer.markSent();
                endpoint.execute(
                        "mcp",
                        new BasicClientExchangeHandler<>(producer, transfer, finishing(transfer)),
                        HttpClientContext.create());
            } catch (RuntimeException e) {
                transfer.fail(e);
            }
        })));
    }

    private CompletableFuture<AsyncConnectionEndpoint> connect(
            PoolingAsyncClientConnectionManager pool, AsyncConnectionEndpoint endpoint, Transfer transfer) {
        if (endpoint.isConnected()) {
            return CompletableFuture.completedFuture(endpoint);
        }
        CompletableFuture<AsyncConnectionEndpoint> connected = new CompletableFuture<>();
        // Connecting looks the name up, which blocks.
        return CompletableFuture.runAsync(
                        () -> Futures.detach(pool.connect(
                                endpoint,
                                reactor,
                                CONNECT_TIMEOUT,
                                null,
                                HttpClientContext.create(),
                                completing(connected, transfer))),
                        workers.blocking())
                .thenCompose(started -> connected);
    }

    private static void release(
            PoolingAsyncClientConnectionManager pool, AsyncConnectionEndpoint endpoint, boolean reusable) {
        if (!reusable) {
            endpoint.close(CloseMode.IMMEDIATE);
        }
        pool.release(endpoint, null, KEEP_ALIVE);
    }

    private static FutureCallback<Boolean> finishing(Transfer transfer) {
        CompletableFuture<Boolean> received = new CompletableFuture<>();
        Futures.whenDone(
                received.thenRun(transfer::finish), outcome -> outcome.failure().ifPresent(transfer::fail));
        return completing(received, transfer);
    }

    /** A step's failure is the transfer's too. */
    private static <T> FutureCallback<T> completing(CompletableFuture<T> step, Transfer transfer) {
        return new FutureCallback<>() {
            @Override
            public void completed(T value) {
                step.complete(value);
            }

            @Override
            public void failed(Exception e) {
                transfer.fail(e);
                step.completeExceptionally(e);
            }

            @Override
            public void cancelled() {
                failed(RpcError.cancelled());
            }
        };
    }

    private static PoolingAsyncClientConnectionManager newPool(String caCertificate) {
        return PoolingAsyncClientConnectionManagerBuilder.create()
                .setTlsStrategy(new DefaultClientTlsStrategy(
                        caCertificate.isEmpty() ? SSLContexts.createSystemDefault() : trusting(caCertificate),
                        HttpsSupport.getSystemProtocols(),
                        HttpsSupport.getSystemCipherSuits(),
                        // Frees the three 16 KiB record buffers while a call waits.
                        SSLBufferMode.DYNAMIC,
                        HostnameVerificationPolicy.BUILTIN,
                        null))
                .setDefaultTlsConfig(TlsConfig.custom()
                        .setVersionPolicy(HttpVersionPolicy.FORCE_HTTP_1)
                        .setHandshakeTimeout(CONNECT_TIMEOUT)
                        .build())
                .setDefaultConnectionConfig(ConnectionConfig.custom()
                        .setConnectTimeout(CONNECT_TIMEOUT)
                        .setSocketTimeout(Timeout.DISABLED)
                        .build())
                .setPoolConcurrencyPolicy(PoolConcurrencyPolicy.LAX)
                .setMaxConnPerRoute(10_000)
                .build();
    }

    private static SSLContext trusting(String pem) {
        try {
            KeyStore anchors = KeyStore.getInstance("PKCS12");
            anchors.load(null, null);
            for (var certificate : Pem.certificates(pem)) {
                anchors.setCertificateEntry("ca-" + anchors.size(), certificate);
            }
            TrustManagerFactory trust = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
            trust.init(anchors);
            SSLContext context = SSLContext.getInstance("TLS");
            context.init(null, trust.getTrustManagers(), null);
            return context;
        } catch (GeneralSecurityException | IOException e) {
            throw new IllegalStateException(e);
        }
    }
}
