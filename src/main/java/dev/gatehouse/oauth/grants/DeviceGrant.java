package dev.gatehouse.oauth.grants;

import static dev.gatehouse.oauth.grants.TokenRequest.invalidGrant;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.oauth.Authorizer;
import dev.gatehouse.oauth.DeviceRequests;
import dev.gatehouse.oauth.Permission;
import dev.gatehouse.oauth.SignInNeed;
import dev.gatehouse.oauth.Targets;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Locator;
import dev.gatehouse.policy.Place;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.tokens.Grant;
import dev.gatehouse.tokens.Grants;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Instant;
import java.util.List;

/** The device's side of RFC 8628: asking for codes, and polling for the token. */
@Service
public class DeviceGrant {
    private final DeviceRequests requests;
    private final Targets targets;
    private final Authorizer authorizer;
    private final TokenIssuer issuer;
    private final Grants grants;
    private final Locator locator;
    private final Clock clock;
    private final String verificationUri;

    @Inject
    public DeviceGrant(
            DeviceRequests requests,
            Targets targets,
            Authorizer authorizer,
            TokenIssuer issuer,
            Grants grants,
            Locator locator,
            Clock clock,
            Settings settings) {
        this.requests = requests;
        this.targets = targets;
        this.authorizer = authorizer;
        this.issuer = issuer;
        this.grants = grants;
        this.locator = locator;
        this.clock = clock;
        verificationUri = settings.baseUrl() + "/device";
    }

    ObjectNode begin(TokenRequest request) {
        request.client().requireGrant(GrantType.DEVICE_CODE);
        Caller caller = new Caller(request.client().id(), null, GrantType.DEVICE_CODE, null);
        Place place = locator.locate(Place.CLIENT, request.address());
        authorizer.requireKnownWorkload(Authorizer.Stage.DEVICE, caller, place);
        List<Audience> audiences = targets.choose(caller, request.resources());
        if (!authorizer.needsNoUser(caller, new SignInNeed(audiences, request.scopes(), place, false, false))) {
            // Refuses now if no sign-in could ever succeed.
            authorizer.providers(Authorizer.Stage.DEVICE, caller, audiences);
        }
        var codes = requests.create(new DeviceRequests.Asked(
                caller.clientId(),
                audiences,
                request.scopes(),
                place.address(),
                clock.instant().plus(DeviceRequests.LIFETIME)));
        return Json.object()
                .put("device_code", codes.deviceCode())
                .put("user_code", codes.userCode())
                .put("verification_uri", verificationUri)
                .put("verification_uri_complete", verificationUri + "?user_code=" + codes.userCode())
                .put("expires_in", DeviceRequests.LIFETIME.toSeconds())
                .put("interval", DeviceRequests.INTERVAL_SECONDS);
    }

    ObjectNode exchange(TokenRequest request) {
        String deviceCode = request.form().required("device_code");
        Instant now = clock.instant();
        DeviceRequests.Request polled = requests.poll(
                        deviceCode, request.client().id(), now)
                .orElseThrow(() -> invalidGrant("The device code is unknown, used, or another client's."));
        if (!polled.asked().expiresAt().isAfter(now)) {
            throw Refusal.badRequest("expired_token", "The device code has expired.");
        }
        DeviceRequests.Answer answer = polled.answer();
        if (answer == null) {
            throw polled.isTooSoon(now)
                    ? Refusal.badRequest("slow_down", "Poll less often: add 5 seconds to the interval.")
                    : Refusal.badRequest("authorization_pending", "The user has not answered yet.");
        }
        Grant grant = answer.grant();
        if (grant == null) {
            throw Refusal.badRequest("access_denied", answer.reason());
        }
        Permission permission = issuer.permitWithin(Authorizer.Stage.TOKEN, request, grant);
        List<String> scopes = permission.scopesWithin(grant, request.scopes());
        TokenIssuer.Life life = issuer.lifeOf(request, grant, permission);
        if (!grants.redeemCode(deviceCode, grant.boundTo(request.refreshKey()), life.refreshToken(), life.endsAt())) {
            throw invalidGrant("The device code was already used, or its grant is revoked.");
        }
        return issuer.respond(request, permission, scopes, grant, life.refreshToken());
    }
}
