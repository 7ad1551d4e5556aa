package dev.gatehouse.platform.outbound;

import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.http.Bodies;
import dev.gatehouse.platform.net.Cidr;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import jakarta.inject.Inject;
import java.util.List;
import org.apache.hc.client5.http.DnsResolver;
import org.apache.hc.client5.http.SystemDefaultDnsResolver;
import org.apache.hc.client5.http.config.ConnectionConfig;
import org.apache.hc.client5.http.config.RequestConfig;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.client5.http.impl.classic.HttpClients;
import org.apache.hc.client5.http.impl.io.ManagedHttpClientConnectionFactory;
import org.apache.hc.client5.http.impl.io.PoolingHttpClientConnectionManagerBuilder;
import org.apache.hc.client5.http.ssl.DefaultClientTlsStrategy;
import org.apache.hc.core5.http.config.Http1Config;
import org.apache.hc.core5.io.CloseMode;
import org.apache.hc.core5.util.TimeValue;
import org.apache.hc.core5.util.Timeout;

/** The two outbound clients. Which one to use depends on who chose the URL. */
@Service
public class Outbound {
    /** The limit on guarded fetches at one time. Anyone can name a slow URL, and each fetch holds a request thread. */
    private static final int MAX_GUARDED_AT_ONCE = 24;

    private static final Http1Config HEADER_LIMITS = Http1Config.custom()
            .setMaxLineLength(32 * 1024)
            .setMaxHeaderCount(200)
            .build();

    private final Fetcher trusted;
    private final Fetcher guarded;

    @Inject
    public Outbound(Settings settings, Workers workers) {
        List<Cidr> allowed = settings.list(Setting.FETCH_ALLOWED_NETWORKS, Cidr::parse);
        var guard = new AddressGuard(SystemDefaultDnsResolver.INSTANCE, allowed);
        trusted = new Fetcher(
                client(SystemDefaultDnsResolver.INSTANCE, true, workers),
                workers,
                url -> true,
                2 * 1024 * 1024,
                Integer.MAX_VALUE);
        // Plain http passes only to loopback, and the guard admits loopback only if the operator listed it.
        guarded = new Fetcher(
                client(guard, false, workers), workers, WebUrl::isSecureOrLoopback, Bodies.SMALL, MAX_GUARDED_AT_ONCE);
    }

    /** For URLs that an admin configured. */
    public Fetcher trusted() {
        return trusted;
    }

    /** For URLs that came from outside: https, public addresses, no redirects. */
    public Fetcher guarded() {
        return guarded;
    }

    private static CloseableHttpClient client(DnsResolver resolver, boolean followRedirects, Workers workers) {
        CloseableHttpClient client = HttpClients.custom()
                .setConnectionManager(PoolingHttpClientConnectionManagerBuilder.create()
                        .setDnsResolver(resolver)
                        .setConnectionFactory(ManagedHttpClientConnectionFactory.builder()
                                .http1Config(HEADER_LIMITS)
                                .build())
                        .setTlsSocketStrategy(DefaultClientTlsStrategy.createSystemDefault())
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
                        .build())
                .setRedirectStrategy(new SafeRedirects())
                .setUserAgent("Gatehouse")
                .disableAutomaticRetries()
                .disableCookieManagement()
                .disableContentCompression()
                .build();
        workers.onShutdown(() -> client.close(CloseMode.IMMEDIATE));
        return client;
    }
}
