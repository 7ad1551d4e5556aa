package dev.gatehouse.gateway.filter;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.detect.Detector;
import dev.gatehouse.platform.detect.JsonMasker;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonBytes;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.json.SecretMask;
import dev.gatehouse.platform.json.UnreadableJson;
import dev.gatehouse.platform.limits.ByteBudget;
import dev.gatehouse.platform.outbound.Outbound;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.ContentFilter;
import jakarta.inject.Inject;
import java.io.IOException;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/** Filters of type webhook: each message goes to the company's own service, and waits for its verdict. */
@Service
public class WebhookFilters {
    static final int MAX_CONTENT_BYTES = 1024 * 1024;
    private static final int REQUESTS_AT_ONCE = 48;
    private static final JsonMasker EVERY_DETECTOR = new JsonMasker(EnumSet.allOf(Detector.class), Map.of(), Set.of());

    /** The service gave no verdict. The message finishes a sentence about it. */
    private static final class NoVerdict extends RuntimeException {
        private static final long serialVersionUID = 1;

        NoVerdict(@Nullable String message) {
            super(message, null, false, false);
        }
    }

    /** Each filter has its own threads, so that a service that hangs holds up no other. So have its notifications, which come in floods. */
    private record Queue(String filter, boolean forNotifications) {}

    private final Map<Queue, Executor> threads = new ConcurrentHashMap<>();

    private final Outbound outbound;
    private final FilterEvents events;
    private final ByteBudget budget;
    private final Workers workers;

    @Inject
    public WebhookFilters(Outbound outbound, FilterEvents events, ByteBudget budget, Workers workers) {
        this.outbound = outbound;
        this.events = events;
        this.budget = budget;
        this.workers = workers;
    }

    CompletableFuture<JsonNode> ask(ContentFilter.Webhook filter, Crossing crossing, JsonNode content) {
        return Outcome.of(Futures.attempt(() -> send(filter, crossing, content)))
                .thenApply(answer -> answer.failure().isPresent()
                        ? withoutVerdict(
                                filter, crossing, content, answer.failure().get())
                        : obey(filter, crossing, content, answer.orThrow()));
    }

    private CompletableFuture<ObjectNode> send(ContentFilter.Webhook filter, Crossing crossing, JsonNode content) {
        int size = JsonBytes.of(content).size();
        if (size > MAX_CONTENT_BYTES) {
            throw new NoVerdict("the content is larger than the 1 MiB that can be sent to it");
        }
        ByteBudget.Reservation memory = budget.charge(2L * size);
        // Whichever comes first completes it, and a request that is still in the queue by then is never sent.
        CompletableFuture<ObjectNode> answer = new CompletableFuture<ObjectNode>()
                .completeAsync(
                        () -> post(filter, questionAbout(crossing, content)),
                        threads.computeIfAbsent(
                                new Queue(filter.name(), crossing.kind() == Crossing.Kind.NOTIFICATION),
                                queue -> workers.newPool("filter", REQUESTS_AT_ONCE)));
        Future<?> deadline = workers.after(
                filter.timeout(),
                () -> workers.blocking()
                        .execute(() -> answer.completeExceptionally(new NoVerdict(
                                "it did not answer within " + filter.timeout().toMillis() + " ms"))));
        Futures.whenDone(answer, outcome -> {
            deadline.cancel(false);
            memory.release();
        });
        return answer;
    }

    private static ObjectNode questionAbout(Crossing crossing, JsonNode content) {
        Caller caller = crossing.route().caller();
        Optional<User> user = Optional.ofNullable(caller.user());
        return Json.object()
                .put("stage", crossing.stage().toString())
                .put("kind", crossing.kind().toString())
                .put("method", crossing.method())
                .put("server", crossing.route().serverName())
                .put("tool", crossing.origin().tool())
                .put("user", user.map(User::subject).orElse(null))
                .put("idp", user.map(User::idp).orElse(null))
                .put("userName", user.map(User::label).orElse(null))
                .put("client", caller.clientId())
                .set("content", content);
    }

    private ObjectNode post(ContentFilter.Webhook filter, ObjectNode question) {
        Map<String, String> headers =
                new HashMap<>(Map.of("Content-Type", "application/json", "Accept", "application/json"));
        if (filter.token() != null) {
            headers.put("Authorization", "Bearer " + filter.token());
        }
        try {
            byte[] body = outbound.trusted()
                    .trusting(filter.caCertificate())
                    .waiting(filter.timeout().plusSeconds(1))
                    .send("POST", filter.url().text(), headers, Json.bytes(question))
                    .requireSuccess()
                    .body();
            ObjectNode answer =
                    JsonOutline.open(JsonOutline.parse(body, Set.of(), JsonOutline.RepeatedKeys.REFUSED_EVERYWHERE));
            if (!verdictOf(answer).matches("allow|deny|replace")) {
                throw new NoVerdict("its answer has no verdict of allow, deny or replace");
            }
            return answer;
        } catch (IOException | UnreadableJson e) {
            throw new NoVerdict(e.getMessage());
        }
    }

    private static String verdictOf(ObjectNode answer) {
        return answer.path("verdict").asText().strip().toLowerCase(Locale.ROOT);
    }

    private JsonNode obey(ContentFilter.Webhook filter, Crossing crossing, JsonNode content, ObjectNode answer) {
        String verdict = verdictOf(answer);
        if (verdict.equals("allow")) {
            return content;
        }
        if (verdict.equals("deny")) {
            String reason = reasonIn(answer, filter, crossing);
            // A reason may quote what it objects to, and the agent has seen only what it sent itself.
            boolean agentMayRead = crossing.stage() == ContentFilter.Stage.ARGUMENTS;
            throw events.blocked(filter, crossing, Map.of(), agentMayRead ? reason : "its service denied it", reason);
        }
        if (!RawJson.isObject(answer.path("content"))) {
            // Whatever onFailure says: the service has objected to the original.
            String reason = "its service answered replace without an object as content";
            throw events.blocked(filter, crossing, Map.of(), reason, reason);
        }
        events.passed(filter, crossing, "replace", Map.of());
        return answer.path("content");
    }

    private static String reasonIn(ObjectNode answer, ContentFilter.Webhook filter, Crossing crossing) {
        String given = Text.line(requireNonNullElse(Json.text(answer, "reason"), "its service denied it"), 4000);
        String withoutToken = filter.token() == null ? given : given.replace(filter.token(), SecretMask.REPLACEMENT);
        return Text.line(
                        EVERY_DETECTOR
                                .mask(TextNode.valueOf(EventMasks.of(
                                        withoutToken, crossing.route().access())))
                                .masked()
                                .asText(),
                        300)
                .replaceFirst("\\.$", "");
    }

    private JsonNode withoutVerdict(
            ContentFilter.Webhook filter, Crossing crossing, JsonNode content, RuntimeException failure) {
        if (!(failure instanceof NoVerdict)) {
            throw failure;
        }
        String reason = "its service gave no verdict: " + failure.getMessage();
        if (filter.onFailure() == ContentFilter.OnFailure.DENY) {
            throw events.blocked(filter, crossing, Map.of(), "it could not be checked", reason);
        }
        events.failed(filter, crossing, reason);
        return content;
    }
}
