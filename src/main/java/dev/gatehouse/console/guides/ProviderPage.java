package dev.gatehouse.console.guides;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.CharMatcher;
import dev.gatehouse.admin.ConfigService;
import dev.gatehouse.config.Problems;
import dev.gatehouse.config.Spelling;
import dev.gatehouse.console.Console;
import dev.gatehouse.console.SafeDefaults;
import dev.gatehouse.identity.OidcDiscovery;
import dev.gatehouse.identity.SignIn;
import dev.gatehouse.identity.SignInFailure;
import dev.gatehouse.identity.SignInRequest;
import dev.gatehouse.identity.TestSignIns;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.DirectoryNote;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.TrustCheck;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.Spec;
import dev.gatehouse.policy.model.TrustProvider;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The guide that connects an identity provider: choose the product, exchange values with it, and try a sign-in. */
@Named
@RequestScoped
public class ProviderPage {
    /** Claims whose values make sense as the rule of a Trust Provider. */
    private static final List<String> CLAIMS_TO_MATCH = List.of("groups", "roles", "hd");

    private static final int MAX_SUGGESTIONS = 30;

    @Inject
    Console console;

    @Inject
    ConfigService config;

    @Inject
    PolicyEngine engine;

    @Inject
    OidcDiscovery discovery;

    @Inject
    SignIn signIn;

    @Inject
    TestSignIns tests;

    private IdentityProvider.@Nullable Interactive provider;
    private TestSignIns.@Nullable Outcome outcome;

    /** Runs before the page is rendered. */
    public void act() {
        console.onButton("connect", unused -> connect(), "");
        String name = console.parameter("provider");
        if (name.isEmpty()) {
            return;
        }
        provider = engine.snapshot()
                .enabled(Kind.IDENTITY_PROVIDER, name, IdentityProvider.Interactive.class)
                .orElseThrow(() ->
                        Refusal.notFound("There is no enabled provider for people named " + Text.quote(name) + "."));
        console.onButton("try", unused -> startTest(name), "");
        String ticket = console.parameter("test");
        if (!ticket.isEmpty()) {
            outcome = tests.find(ticket, console.browser()).orElse(null);
            if (outcome == null) {
                console.complain(404, "This test has expired, or was made in another browser.");
            }
        }
    }

    private void connect() {
        console.admin().writer();
        Product product = getProduct();
        if (product == null || console.optional("place") == null) {
            throw Refusal.invalidRequest("Choose the product, and say where your company is at it.");
        }
        ObjectNode entry = SafeDefaults.of(Kind.IDENTITY_PROVIDER, "oidc")
                .put("name", getName())
                .put("clientId", console.parameter("clientId"))
                .put("clientSecret", console.parameter("clientSecret"))
                .setAll(product.entryFor(console.parameter("place")));
        Optional.ofNullable(console.multiline("caCertificate")).ifPresent(pem -> entry.put("caCertificate", pem));
        Problems problems = new Problems();
        ConfigService.Edit edit = ConfigService.creating(
                new Spelling(problems)
                        .item(Kind.IDENTITY_PROVIDER, entry, 1, false).stream().toList(),
                problems);
        requireDiscovery(config.plan(edit)
                .snapshot()
                .enabled(Kind.IDENTITY_PROVIDER, getName(), IdentityProvider.Oidc.class)
                .orElseThrow());
        config.apply(console.admin(), edit);
        console.redirect("provider", Map.of("provider", getName()));
    }

    private void requireDiscovery(IdentityProvider.Oidc planned) {
        try {
            discovery.of(planned);
        } catch (SignInFailure failure) {
            throw new Refusal(
                    422,
                    "unreachable",
                    "Nothing was saved: " + failure.reason()
                            + ". Check where your company is at the provider, and enter the secret again.");
        }
    }

    private void startTest(String name) {
        console.admin().writer();
        console.send(
                signIn.start(console.browser(), SignInRequest.test(console.link("provider", "provider", name), name)));
    }

    public int getStep() {
        return provider != null ? 2 : getProduct() != null ? 1 : 0;
    }

    public List<Product> getProducts() {
        return List.of(Product.values());
    }

    public @Nullable Product getProduct() {
        return getProducts().stream()
                .filter(product -> product.getKey().equals(console.parameter("product")))
                .findFirst()
                .orElse(null);
    }

    /** It is part of the redirect URI, so it is made valid before that is shown. */
    public String getName() {
        String name = CharMatcher.is('-')
                .trimFrom(Text.line(console.parameter("name"), 60)
                        .toLowerCase(Locale.ROOT)
                        .replaceAll("[^a-z0-9]+", "-"));
        return name.isEmpty() ? "company" : name;
    }

    public List<String> getExisting() {
        return engine.snapshot().enabled(Kind.IDENTITY_PROVIDER, IdentityProvider.Interactive.class).stream()
                .map(Spec::name)
                .toList();
    }

    public TestSignIns.@Nullable Outcome getOutcome() {
        return outcome;
    }

    public List<Map.Entry<String, String>> claimsOf(User user) {
        return Console.pairsOf(user.claims());
    }

    public List<String> trustProvidersOf(User user) {
        return engine.snapshot().enabled(Kind.TRUST_PROVIDER, TrustProvider.class).stream()
                .filter(trust -> TrustCheck.of(trust, user).isPassed())
                .map(TrustProvider::name)
                .toList();
    }

    /** For each group or role that arrived, a link to the form of a Trust Provider that matches it. */
    public List<Map.Entry<String, String>> suggestionsFor(User user) {
        return CLAIMS_TO_MATCH.stream()
                .flatMap(claim -> Json.strings(user.claim(claim)).stream()
                        .map(value -> Map.entry(
                                claim + ": " + value,
                                Params.appendTo(
                                        "/admin/edit.xhtml",
                                        Map.of(
                                                "kind",
                                                Kind.TRUST_PROVIDER.key(),
                                                "identityProvider",
                                                user.idp(),
                                                "claim",
                                                claim,
                                                "value",
                                                value)))))
                .limit(MAX_SUGGESTIONS)
                .toList();
    }

    /** What the outcome shows that will cause trouble later. */
    public List<String> notesOn(User user) {
        List<String> notes = new ArrayList<>();
        if (user.claims().has(DirectoryNote.LEFT_OUT)) {
            notes.add(
                    "The provider left out the groups, because there are too many. Use app roles, or push the groups by SCIM.");
        } else if (suggestionsFor(user).isEmpty()) {
            notes.add(
                    "No groups or roles arrived, so a policy can name only single people or everyone. Have the provider send them.");
        }
        if (user.claims().has("email") && !user.hasVerifiedEmail()) {
            notes.add(
                    "The e-mail address does not count as verified, so no Trust Provider can match on it. See trustEmail.");
        }
        if (provider instanceof IdentityProvider.Oidc oidc
                && oidc.recheck() != null
                && outcome != null
                && !outcome.hasRefreshToken()) {
            notes.add(
                    "No refresh token arrived, so users would have to sign in again at each recheck. Allow refresh tokens for the client.");
        }
        return notes;
    }
}
