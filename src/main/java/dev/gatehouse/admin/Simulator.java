package dev.gatehouse.admin;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.net.InetAddresses;
import dev.gatehouse.audit.AuditSearch;
import dev.gatehouse.identity.Claims;
import dev.gatehouse.identity.SignInFailure;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Check;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.Evaluation;
import dev.gatehouse.policy.Locator;
import dev.gatehouse.policy.Place;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.Client;
import dev.gatehouse.policy.model.ClientWorkload;
import dev.gatehouse.policy.model.Entry;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.Spec;
import dev.gatehouse.policy.model.UriPattern;
import jakarta.inject.Inject;
import java.time.Clock;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Puts a made-up or recorded request to the engine, and shows how each part of each policy fared. */
@Service
public class Simulator {
    private static final String ANY_SELF_REGISTERED = Client.DYNAMIC_PREFIX + "example";

    public record PolicyResult(String policy, boolean allows, List<Check> checks) {}

    /** The policy is the one that allowed, or that came closest. */
    public record Hop(
            String server,
            boolean allowed,
            @Nullable String policy,
            @Nullable Check failure,
            List<String> scopes,
            List<PolicyResult> policies) {}

    public record Answer(boolean allowed, String reason, List<Hop> hops) {}

    private final PolicyEngine engine;
    private final Locator locator;
    private final AuditSearch search;
    private final Clock clock;

    @Inject
    public Simulator(PolicyEngine engine, Locator locator, AuditSearch search, Clock clock) {
        this.engine = engine;
        this.locator = locator;
        this.search = search;
        this.clock = clock;
    }

    /** A response's facts are in the event of its request. */
    public Question questionOf(String eventId) {
        ObjectNode event = search.withId(eventId)
                .orElseThrow(() -> Refusal.notFound(
                        "There is no event " + Text.quote(eventId) + ". It may have passed its retention time."));
        return Question.of(Optional.ofNullable(Json.text(event, "request"))
                .flatMap(search::withId)
                .orElse(event));
    }

    public Answer explain(Question question) {
        Snapshot snapshot = engine.snapshot();
        String server = Optional.ofNullable(question.server())
                .flatMap(name -> snapshot.entry(Kind.SERVER_WORKLOAD, name)
                        .map(Entry::name)
                        .or(() -> WebUrl.tryParse(name)
                                .flatMap(snapshot.resources()::resolve)
                                .map(Audience::server)))
                .orElseThrow(() -> Refusal.invalidRequest("server must be the name or URL of a Server Workload."));
        Map<AccessPolicy.Feature, String> items = new EnumMap<>(AccessPolicy.Feature.class);
        Optional.ofNullable(question.tool()).ifPresent(name -> items.put(AccessPolicy.Feature.TOOL, name));
        Optional.ofNullable(question.prompt()).ifPresent(name -> items.put(AccessPolicy.Feature.PROMPT, name));
        Optional.ofNullable(question.resource()).ifPresent(name -> items.put(AccessPolicy.Feature.RESOURCE, name));
        if (items.size() > 1 || (question.via() != null && !question.via().equals(ServerWorkload.GATEWAY))) {
            throw Refusal.invalidRequest("Give at most one of tool, prompt and resource; via can only be gateway.");
        }
        boolean twoHops = (question.via() != null || !items.isEmpty())
                && !Kind.SERVER_WORKLOAD.builtIn().contains(server);
        List<Place> places = Stream.concat(
                        place(Place.BROWSER, question.browserAddress()).stream(),
                        place(Place.CLIENT, question.address()).stream())
                .toList();
        AccessRequest first = new AccessRequest(
                caller(snapshot, question),
                twoHops ? ServerWorkload.GATEWAY : server,
                false,
                question.time() == null ? clock.instant() : EventFilters.time("time", question.time()),
                // With no address, conditions on place must fail and not be left out.
                places.isEmpty() ? List.of(new Place(Place.CLIENT, Place.UNKNOWN_ADDRESS, null)) : places,
                question.dpop());
        List<Hop> hops = twoHops
                ? List.of(hop(snapshot, first, Map.of()), hop(snapshot, first.secondHopTo(server), items))
                : List.of(hop(snapshot, first, Map.of()));
        return hops.stream()
                .map(Hop::failure)
                .filter(Objects::nonNull)
                .findFirst()
                .map(failure -> new Answer(false, requireNonNull(failure.summary()), hops))
                .orElseGet(() -> new Answer(
                        true,
                        "Allowed by " + hops.stream().map(Hop::policy).collect(Collectors.joining(" and ")) + ".",
                        hops));
    }

    private static Hop hop(Snapshot snapshot, AccessRequest request, Map<AccessPolicy.Feature, String> items) {
        Evaluation evaluation = new Evaluation(snapshot, request);
        Decision decision = evaluation.decide();
        for (var item : items.entrySet()) {
            decision = decision instanceof Decision.Allowed allowed
                    ? allowed.on(item.getKey(), item.getValue())
                    : decision;
        }
        List<PolicyResult> policies = evaluation.verdicts().stream()
                .map(verdict -> {
                    List<Check> checks = new ArrayList<>(verdict.checks());
                    List<AccessPolicy> alone = List.of(verdict.policy());
                    items.forEach((feature, name) -> checks.add(
                            new Decision.Allowed(
                                                            request,
                                                            ServerWorkload.builtIn(
                                                                    request.server(),
                                                                    "https://unused.invalid",
                                                                    List.of()),
                                                            alone,
                                                            alone,
                                                            Map.of())
                                                    .on(feature, name)
                                            instanceof Decision.Denied denied
                                    ? denied.failure()
                                    : Check.passed(Check.Part.RULE, name)));
                    return new PolicyResult(
                            verdict.policy().name(), checks.stream().allMatch(Check::isPassed), checks);
                })
                .toList();
        if (decision instanceof Decision.Allowed allowed) {
            return new Hop(request.server(), true, allowed.policy().name(), null, allowed.scopes(), policies);
        }
        Decision.Denied denied = (Decision.Denied) decision;
        return new Hop(request.server(), false, denied.closestPolicy(), denied.failure(), List.of(), policies);
    }

    private Caller caller(Snapshot snapshot, Question question) {
        Question.Person person = question.user();
        User user = person == null ? null : user(snapshot, person);
        String clientId = question.clientId();
        String redirectUri = question.redirectUri();
        if (clientId == null && redirectUri == null) {
            ClientWorkload workload = Optional.ofNullable(question.clientWorkload())
                    .flatMap(name -> snapshot.entry(Kind.CLIENT_WORKLOAD, name))
                    .map(entry -> (ClientWorkload) entry.spec())
                    .orElseThrow(() -> Refusal.invalidRequest(
                            "Give clientId, redirectUri, or the name of a Client Workload as clientWorkload."));
            clientId = example(workload.allClientIds());
            redirectUri = example(workload.allRedirectUris());
        }
        GrantType usual =
                user == null && redirectUri == null ? GrantType.CLIENT_CREDENTIALS : GrantType.AUTHORIZATION_CODE;
        return new Caller(
                requireNonNullElse(clientId, ANY_SELF_REGISTERED),
                redirectUri,
                requireNonNullElse(question.grantType(), usual),
                user);
    }

    private User user(Snapshot snapshot, Question.Person person) {
        String idp = requireNonNullElse(person.idp(), "");
        if (!idp.equals(IdentityProvider.LOCAL)
                && snapshot.entry(Kind.IDENTITY_PROVIDER, idp).isEmpty()) {
            throw Refusal.invalidRequest("user.idp must be local or the name of an Identity Provider.");
        }
        JsonNode claims = person.claims();
        if (claims != null && !claims.isObject() && !claims.isNull()) {
            throw Refusal.invalidRequest("user.claims must be a JSON object.");
        }
        Spec provider =
                snapshot.entry(Kind.IDENTITY_PROVIDER, idp).map(Entry::spec).orElse(null);
        boolean trustEmail = (provider instanceof IdentityProvider.Oidc oidc && oidc.trustEmail())
                || (provider instanceof IdentityProvider.Saml saml && saml.trustEmail());
        ObjectNode all = claims instanceof ObjectNode object ? object.deepCopy() : Json.object();
        try {
            return Claims.user(
                    idp,
                    all.put(
                            "sub",
                            requireNonNullElse(person.subject(), all.path("sub").asText("someone"))),
                    trustEmail,
                    clock.instant());
        } catch (SignInFailure e) {
            throw Refusal.invalidRequest("Such a user cannot sign in: " + e.reason() + ".");
        }
    }

    private static @Nullable String example(List<UriPattern> patterns) {
        return patterns.isEmpty() ? null : patterns.get(0).toString().replace("*", "example");
    }

    private Optional<Place> place(String party, @Nullable String address) {
        if (address != null && (address.contains("%") || !InetAddresses.isInetAddress(address))) {
            throw Refusal.invalidRequest(Text.quote(address) + " is not an IP address.");
        }
        return Optional.ofNullable(address).map(text -> locator.locate(party, InetAddresses.forString(text)));
    }
}
