package dev.gatehouse.platform.outbound;

import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.http.Bodies;
import dev.gatehouse.platform.net.Cidr;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import jakarta.inject.Inject;
import java.util.concurrent.Semaphore;
import org.apache.hc.client5.http.DnsResolver;
import org.apache.hc.client5.http.SystemDefaultDnsResolver;

/** The two outbound clients. Which one to use depends on who chose the URL. */
@Service
public class Outbound {
    /** The limit on guarded fetches at one time. Anyone can name a slow URL, and each fetch holds a request thread. */
    private static final int MAX_GUARDED_AT_ONCE = 24;

    private static final int MAX_TRUSTED_BYTES = 2 * 1024 * 1024;

    private final Fetcher trusted;
    private final Fetcher guarded;

    @Inject
    public Outbound(Settings settings, Proxies proxies, TrustedCas cas, Workers workers) {
        DnsResolver names = SystemDefaultDnsResolver.INSTANCE;
        var guard = new AddressGuard(names, settings.list(Setting.FETCH_ALLOWED_NETWORKS, Cidr::parse));
        trusted = new Fetcher(
                new Fetcher.Kind(
                        new HttpClients(new ProxyRoutes(proxies, names, null), cas, true, workers),
                        url -> true,
                        MAX_TRUSTED_BYTES,
                        new Semaphore(Integer.MAX_VALUE)),
                workers);
        // Plain http passes only to loopback, and the guard admits loopback only if the operator listed it.
        guarded = new Fetcher(
                new Fetcher.Kind(
                        new HttpClients(new ProxyRoutes(proxies, names, guard), cas, false, workers),
                        WebUrl::isSecureOrLoopback,
                        Bodies.SMALL,
                        new Semaphore(MAX_GUARDED_AT_ONCE)),
                workers);
    }

    /** For URLs that an admin configured. */
    public Fetcher trusted() {
        return trusted;
    }

    /** For URLs that came from outside: https, public addresses, no redirects. */
    public Fetcher guarded() {
        return guarded;
    }
}
