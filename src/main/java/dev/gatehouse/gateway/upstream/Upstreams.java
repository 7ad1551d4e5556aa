package dev.gatehouse.gateway.upstream;

import com.fasterxml.jackson.databind.JsonNode;
import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Expiry;
import dev.gatehouse.credentials.Credential;
import dev.gatehouse.credentials.CredentialFailure;
import dev.gatehouse.credentials.UpstreamCredentials;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.gateway.upstream.UpstreamFailure.Fault;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.state.Mailbox;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.model.CredentialProvider;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Opens and keeps links to servers. A link is never shared between users, clients, accounts or client sessions. */
@Service
public class Upstreams {
    private static final Duration SESSION_LIFETIME = Duration.ofDays(1);

    private record Key(
            String server,
            String url,
            String principal,
            String clientId,
            String account,
            JsonNode capabilities,
            Revision revision,
            @Nullable String session) {
        static Key of(Route route, Credential credential) {
            return new Key(
                    route.server().name(),
                    route.server().url().text(),
                    route.caller().principal(),
                    route.caller().clientId(),
                    credential.account(),
                    route.client().capabilities(),
                    route.client().revision(),
                    route.client().session());
        }
    }

    private record Link(Handshake handshake, @Nullable SideStream side) {}

    private record EraKey(String url, boolean modernClient) {}

    /** A server's session is stored, so that every node continues the same one. */
    record Stored(String server, String url, Handshake handshake) {}

    private final AsyncCache<Key, Outcome<Link>> links;
    private final Cache<EraKey, Boolean> spokeModern = Caffeine.newBuilder()
            .maximumSize(10_000)
            .expireAfterWrite(Duration.ofMinutes(30))
            .executor(Runnable::run)
            .build();
    private final RecordStore<Stored> sessions;
    private final UpstreamCredentials credentials;
    private final Transport transport;
    private final Mailbox mailbox;
    private final Workers workers;
    private final Clock clock;

    @Inject
    public Upstreams(
            SharedState state,
            UpstreamCredentials credentials,
            Transport transport,
            Mailbox mailbox,
            Workers workers,
            Clock clock) {
        sessions = state.store("upstream-session", Stored.class);
        this.credentials = credentials;
        this.transport = transport;
        this.mailbox = mailbox;
        this.workers = workers;
        this.clock = clock;
        links = Caffeine.newBuilder()
                .maximumSize(20_000)
                .executor(Runnable::run)
                .expireAfter(Expiry.<Key, Outcome<Link>>writing(
                        (key, link) -> link.value().isPresent() ? Duration.ofMinutes(30) : Duration.ZERO))
                .buildAsync();
    }

    public CompletableFuture<Credential> credential(Route route) {
        return Futures.attempt(() -> credentials.obtain(route.decision(), route.grantId(), null));
    }

    /** Runs the work on an open channel. It runs again only after a refusal which shows that the server did not act on it. */
    public <T> CompletableFuture<T> with(Route route, Function<Channel, CompletableFuture<T>> work) {
        return credential(route)
                .thenCompose(credential -> onLink(route, credential, work).exceptionallyCompose(failure -> {
                    if (!UpstreamFailure.is(failure, Fault.UNAUTHORIZED)) {
                        return CompletableFuture.failedFuture(failure);
                    }
                    return credentials
                            .obtain(route.decision(), route.grantId(), credential)
                            .thenCompose(renewed -> renewed.equals(credential)
                                    ? CompletableFuture.<T>failedFuture(failure)
                                    : onLink(route, renewed, work))
                            .exceptionally(again -> {
                                boolean personal = route.decision().credential() instanceof CredentialProvider.Personal;
                                throw personal && UpstreamFailure.is(again, Fault.UNAUTHORIZED)
                                        ? CredentialFailure.notConnected()
                                        : Futures.cause(again);
                            });
                }));
    }

    /** Ends the servers' sessions that were opened for a client's session. It blocks on the database. */
    public void endSession(String session, Function<String, Optional<Route>> routes) {
        for (RecordStore.Item<Stored> item : sessions.list(session, 1000)) {
            routes.apply(item.value().server())
                    .filter(route ->
                            route.server().url().text().equals(item.value().url()))
                    .ifPresent(route -> Futures.detach(credential(route)
                            .thenCompose(credential -> channel(
                                            route, credential, item.value().handshake(), null)
                                    .tell("DELETE", null))));
        }
        sessions.removeAllOf(session);
    }

    private <T> CompletableFuture<T> onLink(
            Route route, Credential credential, Function<Channel, CompletableFuture<T>> work) {
        Key key = Key.of(route, credential);
        Function<Link, CompletableFuture<T>> use =
                link -> Futures.attempt(() -> work.apply(channel(route, credential, link.handshake(), link.side())));
        CompletableFuture<Outcome<Link>> opening =
                links.get(key, (unused, executor) -> Outcome.of(open(key, route, credential, null)));
        return opened(key, opening)
                .thenCompose(link -> use.apply(link).exceptionallyCompose(failure -> {
                    if (!UpstreamFailure.is(failure, Fault.STALE)) {
                        return CompletableFuture.failedFuture(failure);
                    }
                    // Replaced in one step, or another call could put the stored, lost session back in between.
                    Supplier<CompletableFuture<Outcome<Link>>> reopen =
                            () -> Outcome.of(open(key, route, credential, link.handshake()));
                    CompletableFuture<Outcome<Link>> next = new CompletableFuture<>();
                    if (links.asMap().replace(key, opening, next)) {
                        Futures.forward(Futures.attempt(reopen), next);
                    }
                    return opened(key, links.get(key, (unused, executor) -> reopen.get()))
                            .thenCompose(use);
                }));
    }

    /** A failed opening is dropped before anyone hears of it, so that a retry does not meet it again. */
    private CompletableFuture<Link> opened(Key key, CompletableFuture<Outcome<Link>> opening) {
        return opening.thenApply(outcome -> {
            outcome.failure().ifPresent(failure -> links.asMap().remove(key, opening));
            return outcome.orThrow();
        });
    }

    private Channel channel(Route route, Credential credential, Handshake handshake, @Nullable SideStream side) {
        return new Channel(transport, workers, route, credential, () -> credential(route), handshake, side);
    }

    private CompletableFuture<Link> open(Key key, Route route, Credential credential, @Nullable Handshake stale) {
        String name = Json.write(key);
        return workers.supply(() -> storedUnless(name, stale))
                .thenCompose(stored -> stored.map(CompletableFuture::completedFuture)
                        .orElseGet(() -> negotiate(name, route, credential)))
                .thenApply(handshake -> new Link(
                        handshake,
                        handshake.session() == null ? null : new SideStream(workers, mailbox, "side " + name)));
    }

    /** A lost session is removed, since the server may come back with none to replace it. */
    private Optional<Handshake> storedUnless(String name, @Nullable Handshake stale) {
        Optional<Handshake> stored = sessions.get(name).map(Stored::handshake);
        if (stale != null
                && stored.filter(found -> Objects.equals(found.session(), stale.session()))
                        .isPresent()) {
            sessions.remove(name);
            return Optional.empty();
        }
        return stored;
    }

    private CompletableFuture<Handshake> negotiate(String name, Route route, Credential credential) {
        EraKey era = new EraKey(route.server().url().text(), route.client().isModern());
        return new Negotiation(revision -> channel(route, credential, Handshake.probing(revision), null), route)
                .open(spokeModern.getIfPresent(era))
                .thenApplyAsync(
                        handshake -> {
                            spokeModern.asMap().merge(era, handshake.revision().isModern(), (before, now) -> now);
                            if (handshake.session() != null) {
                                sessions.put(
                                        name,
                                        route.client().session(),
                                        new Stored(route.server().name(), era.url(), handshake),
                                        clock.instant().plus(SESSION_LIFETIME));
                            }
                            return handshake;
                        },
                        workers.blocking());
    }
}
