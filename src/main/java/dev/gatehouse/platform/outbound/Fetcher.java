package dev.gatehouse.platform.outbound;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.text.Text;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.function.Predicate;
import org.apache.hc.client5.http.classic.methods.HttpUriRequestBase;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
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

    private final CloseableHttpClient client;
    private final Workers workers;
    private final Predicate<WebUrl> admits;
    private final int maxBytes;
    private final Semaphore slots;
    private final boolean followsWithinOrigin;
    private final Duration patience;

    Fetcher(CloseableHttpClient client, Workers workers, Predicate<WebUrl> admits, int maxBytes, int maxAtOnce) {
        this(client, workers, admits, maxBytes, new Semaphore(maxAtOnce), false, DEADLINE);
    }

    private Fetcher(
            CloseableHttpClient client,
            Workers workers,
            Predicate<WebUrl> admits,
            int maxBytes,
            Semaphore slots,
            boolean followsWithinOrigin,
            Duration patience) {
        this.patience = patience;
        this.client = client;
        this.workers = workers;
        this.admits = admits;
        this.maxBytes = maxBytes;
        this.slots = slots;
        this.followsWithinOrigin = followsWithinOrigin;
    }

    /** The same fetcher, but it follows the redirects that {@link OriginRedirects} allows. */
    public Fetcher followingWithinOrigin() {
        return new Fetcher(client, workers, admits, maxBytes, slots, true, patience);
    }

    /** The same fetcher with another limit on the time of one request. */
    public Fetcher waiting(Duration limit) {
        return new Fetcher(client, workers, admits, maxBytes, slots, followsWithinOrigin, limit);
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
        if (WebUrl.tryParse(url).filter(admits).isEmpty()) {
            throw new IOException("it is not an https URL");
        }
        if (!slots.tryAcquire()) {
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
            slots.release();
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
            return client.execute(request, response -> read(request, response));
        } catch (IOException | IllegalStateException e) {
            throw new IOException(
                    deadline.isDone()
                            ? "it did not answer within " + patience.toSeconds() + " seconds"
                            : Text.line(String.valueOf(e.getMessage()), 300),
                    e);
        } finally {
            deadline.cancel(false);
        }
    }

    private Fetched read(HttpUriRequestBase request, ClassicHttpResponse response) throws IOException {
        HttpEntity entity = response.getEntity();
        byte[] body = entity == null ? new byte[0] : entity.getContent().readNBytes(maxBytes + 1);
        if (body.length > maxBytes) {
            // The request is cancelled, because closing the response would read the rest of it.
            request.cancel();
            throw new IOException("its answer is larger than " + maxBytes / 1024 + " KiB");
        }
        Map<String, String> headers = new HashMap<>();
        Arrays.stream(response.getHeaders())
                .forEach(header -> headers.merge(
                        header.getName().toLowerCase(Locale.ROOT), header.getValue(), (a, b) -> a + ", " + b));
        return new Fetched(response.getCode(), headers, body);
    }
}
