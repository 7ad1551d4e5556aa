package dev.gatehouse.platform.outbound;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Throwables;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.text.Text;
import java.io.IOException;
import java.net.URI;
import java.security.cert.CertPathBuilderException;
import java.security.cert.CertPathValidatorException;
import java.security.cert.PKIXReason;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.hc.client5.http.RouteInfo;
import org.apache.hc.client5.http.classic.methods.HttpUriRequestBase;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.client5.http.protocol.HttpClientContext;
import org.apache.hc.core5.http.ClassicHttpResponse;
import org.apache.hc.core5.http.HttpEntity;
import org.apache.hc.core5.http.io.entity.ByteArrayEntity;
import org.jspecify.annotations.Nullable;

/** A blocking HTTP client for small documents, bounded in size and total time. It never retries. */
public final class Fetcher {
    private static final Duration DEADLINE = Duration.ofSeconds(8);

    /** A response that has been read in full. Its header names are in lower case. */
    public static final class Fetched {
        private final int status;
        private final Map<String, String> headers;
        private final byte[] body;

        Fetched(int status, Map<String, String> headers, byte[] body) {
            this.status = status;
            this.headers = headers;
            this.body = body;
        }

        public int status() {
            return status;
        }

        public String header(String name) {
            return headers.getOrDefault(name, "");
        }

        public byte[] body() {
            return body.clone();
        }

        public Fetched requireSuccess() throws IOException {
            if (status / 100 != 2) {
                throw new IOException(
                        "it answered HTTP " + status + (status / 100 == 3 ? ", and redirects are not followed" : ""));
            }
            return this;
        }

        public ObjectNode json() throws IOException {
            try {
                return Json.parseObject(body);
            } catch (IllegalArgumentException e) {
                throw new IOException("its HTTP " + status + " answer is unreadable: " + e.getMessage(), e);
            }
        }
    }

    /** What all fetchers for trusted URLs share, or all for guarded ones. */
    record Kind(HttpClients clients, Predicate<WebUrl> admits, int maxBytes, Semaphore slots) {}

    /** A CA that is trusted besides the usual ones: on one host, or without one on all. */
    private record ExtraCa(@Nullable String host, String pem) {}

    private final Kind kind;
    private final Workers workers;
    private final List<ExtraCa> extraCas;
    private final boolean followsWithinOrigin;
    private final Duration patience;

    Fetcher(Kind kind, Workers workers) {
        this(kind, workers, List.of(), false, DEADLINE);
    }

    private Fetcher(
            Kind kind, Workers workers, List<ExtraCa> extraCas, boolean followsWithinOrigin, Duration patience) {
        this.kind = kind;
        this.workers = workers;
        this.extraCas = extraCas;
        this.followsWithinOrigin = followsWithinOrigin;
        this.patience = patience;
    }

    /** The same fetcher, but it follows the redirects that {@link OriginRedirects} allows. */
    public Fetcher followingWithinOrigin() {
        return new Fetcher(kind, workers, extraCas, true, patience);
    }

    /** The same fetcher with another limit on the time of one request. */
    public Fetcher waiting(Duration limit) {
        return new Fetcher(kind, workers, extraCas, followsWithinOrigin, limit);
    }

    /** The same fetcher, but it also trusts this CA, if there is one. */
    public Fetcher trusting(@Nullable String pem) {
        return trustingAt(null, pem);
    }

    /** As {@link #trusting}, but only on this host. */
    public Fetcher trustingAt(@Nullable String host, @Nullable String pem) {
        if (pem == null) {
            return this;
        }
        List<ExtraCa> all = Stream.concat(extraCas.stream(), Stream.of(new ExtraCa(host, pem)))
                .toList();
        return new Fetcher(kind, workers, all, followsWithinOrigin, patience);
    }

    /** Equal for fetchers that trust the same servers, so that it can be part of the key under which an answer is cached. */
    public Object trust() {
        return List.of(kind, extraCas);
    }

    public Fetched get(String url) throws IOException {
        return send("GET", url, Map.of("Accept", "application/json, */*;q=0.5"), null);
    }

    public ObjectNode getJson(String url) throws IOException {
        return get(url).requireSuccess().json();
    }

    public Fetched postForm(String url, Map<String, String> headers, Map<String, String> form) throws IOException {
        Map<String, String> all = new HashMap<>(headers);
        all.put("Accept", "application/json");
        all.put("Content-Type", "application/x-www-form-urlencoded");
        return send("POST", url, all, Params.encode(form).getBytes(UTF_8));
    }

    public Fetched send(String method, String url, Map<String, String> headers, byte @Nullable [] body)
            throws IOException {
        if (WebUrl.tryParse(url).filter(kind.admits()).isEmpty()) {
            throw new IOException("it is not an https URL");
        }
        if (!kind.slots().tryAcquire()) {
            throw new IOException("too many other fetches are under way");
        }
        try {
            String target = url;
            for (int redirects = 0; ; redirects++) {
                Fetched answer = exchange(method, target, headers, body);
                Optional<String> next = followsWithinOrigin && redirects < OriginRedirects.MAX_IN_A_ROW
                        ? OriginRedirects.next(method, target, answer.status(), answer.header("location"))
                        : Optional.empty();
                if (next.isEmpty()) {
                    return answer;
                }
                target = next.get();
            }
        } catch (IllegalArgumentException e) {
            throw new IOException("its URL cannot be requested", e);
        } finally {
            kind.slots().release();
        }
    }

    private Fetched exchange(String method, String url, Map<String, String> headers, byte @Nullable [] body)
            throws IOException {
        var request = new HttpUriRequestBase(method, URI.create(url));
        headers.forEach(request::setHeader);
        if (body != null) {
            request.setEntity(new ByteArrayEntity(body, null));
        }
        Future<?> deadline = workers.after(patience, request::cancel);
        try {
            HttpClientContext context = HttpClientContext.create();
            return clientFor(url).execute(request, context, response -> read(request, notFromProxy(response, context)));
        } catch (IOException | IllegalStateException e) {
            throw new IOException(
                    deadline.isDone() ? "it did not answer within " + patience.toSeconds() + " seconds" : inWords(e),
                    e);
        } finally {
            deadline.cancel(false);
        }
    }

    private CloseableHttpClient clientFor(String url) {
        String host = WebUrl.parse(url).host();
        return kind.clients()
                .trusting(extraCas.stream()
                        .filter(ca -> ca.host() == null || ca.host().equals(host))
                        .map(ExtraCa::pem)
                        .collect(Collectors.joining()));
    }

    /**
     * HttpClient returns a proxy's refusal of a tunnel as if the server had sent it. The context has a route only once
     * the request itself was sent, which tells the two apart.
     */
    private static ClassicHttpResponse notFromProxy(ClassicHttpResponse response, HttpClientContext context)
            throws IOException {
        RouteInfo route = context.getHttpRoute();
        if (route == null || (route.getProxyHost() != null && response.getCode() == 407)) {
            throw new IOException(ForwardProxy.refusal(response.getCode()));
        }
        return response;
    }

    private static String inWords(Exception failure) {
        boolean unknownCa = Throwables.getCausalChain(failure).stream().anyMatch(Fetcher::isAboutAnUnknownCa);
        return unknownCa
                ? "its TLS certificate is from no trusted CA; give a private one as caCertificate, or in GATEHOUSE_CA_CERTIFICATES"
                : Text.line(String.valueOf(failure.getMessage()), 300);
    }

    private static boolean isAboutAnUnknownCa(Throwable cause) {
        return cause instanceof CertPathBuilderException
                || (cause instanceof CertPathValidatorException invalid
                        && invalid.getReason() == PKIXReason.NO_TRUST_ANCHOR);
    }

    private Fetched read(HttpUriRequestBase request, ClassicHttpResponse response) throws IOException {
        HttpEntity entity = response.getEntity();
        byte[] body = entity == null ? new byte[0] : entity.getContent().readNBytes(kind.maxBytes() + 1);
        if (body.length > kind.maxBytes()) {
            // The request is cancelled, because closing the response would read the rest of it.
            request.cancel();
            throw new IOException("its answer is larger than " + kind.maxBytes() / 1024 + " KiB");
        }
        Map<String, String> headers = new HashMap<>();
        Arrays.stream(response.getHeaders())
                .forEach(header -> headers.merge(
                        header.getName().toLowerCase(Locale.ROOT), header.getValue(), (a, b) -> a + ", " + b));
        return new Fetched(response.getCode(), headers, body);
    }
}
