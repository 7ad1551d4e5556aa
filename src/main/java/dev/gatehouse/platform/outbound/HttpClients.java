package dev.gatehouse.platform.outbound;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gatehouse.platform.async.Workers;
import java.time.Duration;
import java.util.List;
import org.apache.hc.client5.http.config.ConnectionConfig;
import org.apache.hc.client5.http.config.RequestConfig;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.client5.http.impl.classic.HttpClientBuilder;
import org.apache.hc.client5.http.impl.io.ManagedHttpClientConnectionFactory;
import org.apache.hc.client5.http.impl.io.PoolingHttpClientConnectionManagerBuilder;
import org.apache.hc.client5.http.ssl.ClientTlsStrategyBuilder;
import org.apache.hc.core5.http.config.Http1Config;
import org.apache.hc.core5.io.CloseMode;
import org.apache.hc.core5.util.TimeValue;
import org.apache.hc.core5.util.Timeout;

/** The HTTP clients behind one kind of {@link Fetcher}: one for each set of extra CAs, so that no connection serves another set. */
final class HttpClients {
    private static final Http1Config HEADER_LIMITS = Http1Config.custom()
            .setMaxLineLength(32 * 1024)
            .setMaxHeaderCount(200)
            .build();

    private final Cache<String, CloseableHttpClient> byExtraCas = Caffeine.newBuilder()
            .expireAfterAccess(Duration.ofHours(1))
            .executor(Runnable::run)
            .<String, CloseableHttpClient>removalListener(
                    (pem, client, cause) -> requireNonNull(client).close(CloseMode.IMMEDIATE))
            .build();
    private final ProxyRoutes routes;
    private final TrustedCas cas;
    private final boolean followRedirects;

    HttpClients(ProxyRoutes routes, TrustedCas cas, boolean followRedirects, Workers workers) {
        this.routes = routes;
        this.cas = cas;
        this.followRedirects = followRedirects;
        workers.onShutdown(byExtraCas::invalidateAll);
    }

    CloseableHttpClient trusting(String extraCas) {
        return byExtraCas.get(extraCas, this::newClient);
    }

    private CloseableHttpClient newClient(String extraCas) {
        return HttpClientBuilder.create()
                .setConnectionManager(PoolingHttpClientConnectionManagerBuilder.create()
                        .setDnsResolver(routes)
                        .setConnectionFactory(ManagedHttpClientConnectionFactory.builder()
                                .http1Config(HEADER_LIMITS)
                                .build())
                        .setTlsSocketStrategy(ClientTlsStrategyBuilder.create()
                                .useSystemProperties()
                                .setSslContext(cas.withExtra(extraCas))
                                .buildClassic())
                        .setDefaultConnectionConfig(ConnectionConfig.custom()
                                .setConnectTimeout(Timeout.ofSeconds(5))
                                .setValidateAfterInactivity(TimeValue.ZERO_MILLISECONDS)
                                .setTimeToLive(TimeValue.ofMinutes(1))
                                .build())
                        .setMaxConnTotal(200)
                        .setMaxConnPerRoute(50)
                        .build())
                .setDefaultRequestConfig(RequestConfig.custom()
                        .setRedirectsEnabled(followRedirects)
                        .setMaxRedirects(3)
                        .setProtocolUpgradeEnabled(false)
                        .setTargetPreferredAuthSchemes(List.of())
                        .build())
                .setRoutePlanner(routes)
                .setDefaultCredentialsProvider(routes.credentials())
                .setRedirectStrategy(new SafeRedirects())
                .setUserAgent("Gatehouse")
                .disableAutomaticRetries()
                .disableCookieManagement()
                .disableContentCompression()
                .build();
    }
}
