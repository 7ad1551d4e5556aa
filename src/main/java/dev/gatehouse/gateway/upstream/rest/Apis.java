package dev.gatehouse.gateway.upstream.rest;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.hash.Hashing;
import dev.gatehouse.credentials.Credential;
import dev.gatehouse.gateway.upstream.Access;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.http.HttpPool;
import dev.gatehouse.gateway.upstream.http.OutgoingRequest;
import dev.gatehouse.gateway.upstream.http.PlainExchange;
import dev.gatehouse.gateway.upstream.http.ResponseHead;
import dev.gatehouse.gateway.upstream.http.ResponseReader;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.limits.ByteBudget;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.Url;
import jakarta.inject.Inject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.logging.Logger;

/** Loads each server's OpenAPI document once for all users, and again every few minutes. If that fails, the last good one stays. */
@Service
public class Apis {
    private static final Logger LOG = Logger.getLogger(Apis.class.getName());
    private static final Duration READ_AGAIN_AFTER = Duration.ofMinutes(5);
    private static final Duration TIME_TO_FETCH = Duration.ofMinutes(1);
    /** While a document is mapped, its text and its tree take about this many times its size. */
    private static final int BYTES_PER_BYTE = 8;

    private record Key(ServerWorkload server, ReservedNames reserved) {}

    private record Loaded(Api api, String hash, Instant readAt) {}

    private final Cache<Key, Loaded> loaded = Caffeine.newBuilder()
            .expireAfterAccess(Duration.ofHours(1))
            .maximumWeight(48L * 1024 * 1024)
            .<Key, Loaded>weigher((key, known) ->
                    known.api().tools().stream().mapToInt(RawJson::byteCount).sum())
            .executor(Runnable::run)
            .build();
    private final Map<Key, CompletableFuture<Api>> loading = new ConcurrentHashMap<>();
    /** One thread, so that only one tree exists at a time. */
    private final Executor mapping;

    private final HttpPool http;
    private final ByteBudget budget;
    private final Workers workers;
    private final Clock clock;

    @Inject
    public Apis(HttpPool http, ByteBudget budget, Workers workers, Clock clock) {
        this.http = http;
        this.budget = budget;
        this.workers = workers;
        this.clock = clock;
        mapping = workers.newPool("openapi", 1);
    }

    CompletableFuture<Api> of(Access access) {
        Key key = new Key(access.server(), ReservedNames.of(access.server(), access.credential()));
        Loaded known = loaded.getIfPresent(key);
        if (known == null) {
            return load(key, access);
        }
        if (known.readAt().plus(READ_AGAIN_AFTER).isBefore(clock.instant())) {
            loaded.put(key, new Loaded(known.api(), known.hash(), clock.instant()));
            Futures.whenDone(
                    load(key, access),
                    outcome -> outcome.failure()
                            .ifPresent(failure ->
                                    LOG.warning("Server '" + key.server().name() + "' keeps its tools, though "
                                            + UpstreamFailure.forAdmin(failure))));
        }
        return completedFuture(known.api());
    }

    private CompletableFuture<Api> load(Key key, Access access) {
        CompletableFuture<Api> fresh = new CompletableFuture<>();
        CompletableFuture<Api> running = loading.putIfAbsent(key, fresh);
        if (running != null) {
            return running;
        }
        Futures.whenDone(
                Futures.attempt(() -> read(access)).thenApplyAsync(text -> map(key, text), mapping), outcome -> {
                    loading.remove(key);
                    if (outcome.failure().isPresent()) {
                        fresh.completeExceptionally(new UpstreamFailure(
                                UpstreamFailure.Fault.UNREACHABLE,
                                "its OpenAPI document cannot be used: "
                                        + outcome.failure().get().getMessage()));
                    } else {
                        outcome.complete(fresh);
                    }
                });
        return fresh;
    }

    private CompletableFuture<byte[]> read(Access access) {
        ServerWorkload server = access.server();
        Url url = server.openapiUrl();
        if (url == null) {
            return workers.supply(() -> readFile(Path.of(requireNonNull(server.openapi()))));
        }
        // A document beside the API may need its key. One user's own is never used, since all users get the same tools.
        boolean isAtServer = url.form().origin().equals(server.url().form().origin());
        Credential credential =
                isAtServer && access.route().looksTheSameForAll() ? access.credential() : Credential.NONE;
        Map<String, String> headers = new HashMap<>(credential.headers());
        headers.put("Accept", "application/json, application/yaml, */*;q=0.8");
        CompletableFuture<byte[]> text = PlainExchange.start(
                http,
                isAtServer ? server : ServerWorkload.builtIn(server.name(), url.text(), List.of()),
                new OutgoingRequest("GET", url.requestTarget(), headers, credential.query(), null, null),
                Apis::requireSuccess);
        Future<?> deadline =
                workers.after(TIME_TO_FETCH, () -> text.completeExceptionally(UpstreamFailure.timeout(TIME_TO_FETCH)));
        return text.whenComplete((bytes, failure) -> deadline.cancel(false));
    }

    private static byte[] requireSuccess(ResponseHead head, byte[] body) {
        if (head.status() != 200) {
            throw new Unmappable("its URL answered HTTP " + head.status());
        }
        return body;
    }

    private static byte[] readFile(Path file) {
        try {
            if (Files.size(file) > ResponseReader.MAX_MESSAGE) {
                throw new Unmappable("it is larger than 16 MiB");
            }
            return Files.readAllBytes(file);
        } catch (IOException e) {
            throw new Unmappable("its file cannot be read");
        }
    }

    private Api map(Key key, byte[] text) {
        String hash = Hashing.sha256().hashBytes(text).toString();
        Loaded known = loaded.getIfPresent(key);
        if (known != null && known.hash().equals(hash)) {
            return known.api();
        }
        ByteBudget.Reservation memory =
                budget.charge(Math.min((long) BYTES_PER_BYTE * text.length, budget.capacity() * 3 / 4));
        try {
            Api api = new Api(text, key.reserved());
            loaded.put(key, new Loaded(api, hash, clock.instant()));
            LOG.info("Server '" + key.server().name() + "' has " + api.tools().size() + " tools; "
                    + api.leftOut().size() + " operations are left out");
            api.leftOut().stream()
                    .limit(200)
                    .forEach(reason -> LOG.info("Server '" + key.server().name() + "': " + reason));
            return api;
        } finally {
            memory.release();
        }
    }
}
