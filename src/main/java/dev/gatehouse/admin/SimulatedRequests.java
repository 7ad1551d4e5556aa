package dev.gatehouse.admin;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.net.InetAddresses;
import dev.gatehouse.identity.Claims;
import dev.gatehouse.identity.SignInFailure;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Directory;
import dev.gatehouse.policy.Locator;
import dev.gatehouse.policy.Place;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.ClientWorkload;
import dev.gatehouse.policy.model.Entry;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.Spec;
import dev.gatehouse.policy.model.UriPattern;
import dev.gatehouse.policy.reach.AnyClient;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Makes the facts of a request from an admin's question, and fills in what the question leaves out. */
@Service
public class SimulatedRequests {

    private final PolicyEngine engine;
    private final Locator locator;
    private final Clock clock;

    @Inject
    public SimulatedRequests(PolicyEngine engine, Locator locator, Clock clock) {
        this.engine = engine;
        this.locator = locator;
        this.clock = clock;
    }

    AccessRequest firstHop(Snapshot snapshot, Question question, String server) {
        List<Place> places = Stream.concat(
                        place(Place.BROWSER, question.browserAddress()).stream(),
                        place(Place.CLIENT, question.address()).stream())
                .toList();
        Caller caller = caller(snapshot, question);
        Instant time = question.time() == null ? clock.instant() : EventFilters.time("time", question.time());
        // With no address, conditions on place must fail and not be left out.
        return AccessRequest.firstHop(caller, server, time)
                .from(places.isEmpty() ? List.of(new Place(Place.CLIENT, Place.UNKNOWN_ADDRESS, null)) : places)
                .withDpop(question.dpop());
    }

    private Caller caller(Snapshot snapshot, Question question) {
        Question.Person person = question.user();
        User user =
                person == null ? null : engine.directory().current(user(snapshot, person), Directory.Origin.SIMULATION);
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
                requireNonNullElse(clientId, AnyClient.SELF_REGISTERED),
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
                || (provider instanceof IdentityProvider.Saml saml && saml.trustsEmail());
        ObjectNode all = claims instanceof ObjectNode object ? object.deepCopy() : Json.object();
        if (provider instanceof IdentityProvider.Oidc oidc
                && !oidc.tenants().isEmpty()
                && IdentityProvider.Oidc.tenantOf(all).isEmpty()) {
            all.put("tid", oidc.tenants().get(0));
        }
        try {
            return Claims.user(
                            idp,
                            all.put(
                                    "sub",
                                    requireNonNullElse(
                                            person.subject(), all.path("sub").asText("someone"))),
                            trustEmail,
                            clock.instant())
                    .asIfJustSignedIn();
        } catch (SignInFailure e) {
            throw Refusal.invalidRequest("Such a user cannot sign in: " + e.reason() + ".");
        }
    }

    private static @Nullable String example(List<UriPattern> patterns) {
        return patterns.isEmpty() ? null : AnyClient.example(patterns.get(0));
    }

    private Optional<Place> place(String party, @Nullable String address) {
        if (address != null && (address.contains("%") || !InetAddresses.isInetAddress(address))) {
            throw Refusal.invalidRequest(Text.quote(address) + " is not an IP address.");
        }
        return Optional.ofNullable(address).map(text -> locator.locate(party, InetAddresses.forString(text)));
    }
}
