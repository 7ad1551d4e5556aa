package dev.gatehouse.directory;

import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.identity.SignInFailure;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.ClientAddresses;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.limits.RateLimits;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.Entry;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.Response;

/** Where an OIDC provider posts its logout tokens. */
@Path("idp/{name}/logout")
@ApplicationScoped
public class LogoutResource {
    @Inject
    BackChannelLogout logout;

    @Inject
    PolicyEngine engine;

    @Inject
    ClientAddresses addresses;

    @Inject
    RateLimits limits;

    @Inject
    AuditLog audit;

    /**
     * A disabled entry takes logouts too, or its grants would be back when it is enabled. Only refused tokens count against the rate limit,
     * because a provider may end thousands of sessions at once.
     */
    @POST
    public Response receive(@PathParam("name") String name, @Context HttpServletRequest request) {
        IdentityProvider.Oidc provider = engine.snapshot()
                .entry(Kind.IDENTITY_PROVIDER, name)
                .map(Entry::spec)
                .filter(IdentityProvider.Oidc.class::isInstance)
                .map(IdentityProvider.Oidc.class::cast)
                .orElseThrow(() -> Refusal.notFound("There is no OIDC provider of that name."));
        String token = Params.ofForm(request).required("logout_token");
        try {
            logout.receive(provider, token);
            return Reply.empty(200).toResponse();
        } catch (SignInFailure failure) {
            limits.take(Setting.RATE_LIMIT_SIGN_IN, addresses.of(request));
            String event =
                    audit.record(AuditEvent.failure("signout", "The logout token is refused: " + failure.reason())
                            .with("idp", name)
                            .with("via", "provider")
                            .from(addresses.of(request)));
            throw (failure.isUnreachable()
                            ? Refusal.unavailable("The provider's keys cannot be fetched.")
                            : Refusal.invalidRequest("The logout token is refused."))
                    .withEvent(event);
        }
    }
}
