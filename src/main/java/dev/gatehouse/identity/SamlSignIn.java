package dev.gatehouse.identity;

import dev.gatehouse.identity.saml.AuthnRequests;
import dev.gatehouse.identity.saml.IdpDirectory;
import dev.gatehouse.identity.saml.ResponseCheck;
import dev.gatehouse.identity.saml.SamlException;
import dev.gatehouse.identity.saml.ServiceProvider;
import dev.gatehouse.identity.saml.SpKey;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.IdentityProvider;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.util.Base64;
import java.util.Optional;
import java.util.function.Supplier;

/** The round trip to a SAML provider. */
@Service
public class SamlSignIn {
    private final Supplier<SpKey> key;
    private final IdpDirectory directory;
    private final SharedState state;
    private final Clock clock;
    private final String baseUrl;

    @Inject
    public SamlSignIn(IdpDirectory directory, SharedState state, Clock clock, Settings settings) {
        this.directory = directory;
        this.state = state;
        this.clock = clock;
        baseUrl = settings.baseUrl();
        RecordStore<SpKey> keys = state.store("saml-key", SpKey.class);
        key = com.google.common.base.Suppliers.memoize(() -> loadOrCreateKey(keys, clock));
    }

    private static SpKey loadOrCreateKey(RecordStore<SpKey> keys, Clock clock) {
        Optional<SpKey> stored = keys.get("sp");
        if (stored.isPresent()) {
            return stored.get();
        }
        // The key is read back, because if several nodes add one at once, only the first is stored.
        keys.add("sp", SpKey.generate(clock.instant()), RecordStore.FOR_EVER);
        return keys.get("sp").orElseThrow();
    }

    ServiceProvider serviceProvider(IdentityProvider.Saml provider) {
        return new ServiceProvider(provider, baseUrl, key.get());
    }

    /** Sends the browser to the provider. SAML has no maximum age, so a request with one forces a fresh sign-in. */
    Reply start(IdentityProvider.Saml provider, Attempt attempt, String relayState) throws SignInFailure {
        try {
            return AuthnRequests.send(
                    serviceProvider(provider),
                    directory.current(provider),
                    requestId(attempt),
                    relayState,
                    attempt.request().maxAge() != null || attempt.request().isForced(),
                    clock.instant());
        } catch (SamlException e) {
            throw SignInFailure.unreachable(e.reason());
        }
    }

    User finish(IdentityProvider.Saml provider, Attempt attempt, String samlResponse) throws SignInFailure {
        try {
            ResponseCheck.Accepted accepted =
                    accept(provider, attempt, Base64.getMimeDecoder().decode(samlResponse));
            // The assertion's ID is remembered for a day. By then the attempt that it is bound to has long expired.
            SignInFailure.require(
                    state.useOnce(
                            "saml-assertion",
                            provider.name() + " " + accepted.assertionId(),
                            clock.instant().plus(Duration.ofDays(1))),
                    "its assertion was used before");
            return Claims.user(provider.name(), accepted.claims(), provider.trustsEmail(), clock.instant());
        } catch (SamlException e) {
            throw SignInFailure.refused(e.reason());
        } catch (IllegalArgumentException e) {
            throw SignInFailure.refused("its response is not base64");
        }
    }

    private ResponseCheck.Accepted accept(IdentityProvider.Saml provider, Attempt attempt, byte[] xml)
            throws SamlException {
        ServiceProvider sp = serviceProvider(provider);
        try {
            return new ResponseCheck(sp, directory.current(provider), requestId(attempt), clock.instant()).accept(xml);
        } catch (SamlException e) {
            if (!e.isUnknownKey()) {
                throw e;
            }
            return new ResponseCheck(sp, directory.renewed(provider), requestId(attempt), clock.instant()).accept(xml);
        }
    }

    /** The ID of the AuthnRequest. It has a prefix because an XML ID must not start with a digit. */
    private static String requestId(Attempt attempt) {
        return "_" + attempt.nonce();
    }
}
