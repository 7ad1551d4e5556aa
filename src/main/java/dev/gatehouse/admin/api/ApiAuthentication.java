package dev.gatehouse.admin.api;

import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.tokens.TokenGuard;
import jakarta.annotation.PostConstruct;
import jakarta.annotation.Priority;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.enterprise.inject.Alternative;
import jakarta.enterprise.inject.spi.Bean;
import jakarta.enterprise.inject.spi.BeanManager;
import jakarta.inject.Inject;
import jakarta.security.enterprise.AuthenticationException;
import jakarta.security.enterprise.AuthenticationStatus;
import jakarta.security.enterprise.authentication.mechanism.http.HttpAuthenticationMechanism;
import jakarta.security.enterprise.authentication.mechanism.http.HttpMessageContext;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import jakarta.servlet.http.HttpServletResponse;
import java.util.List;

/**
 * Hands only the admin API to the server's MicroProfile JWT, which would otherwise answer 401 to every other bearer token.
 * Gatehouse checks first what a signature cannot show: revocation, policy and DPoP.
 */
@Alternative
@Priority(1)
@ApplicationScoped
public class ApiAuthentication implements HttpAuthenticationMechanism {
    @Inject
    BeanManager beans;

    @Inject
    TokenGuard guard;

    @Inject
    Settings settings;

    private HttpAuthenticationMechanism microProfileJwt;

    @PostConstruct
    void findServersMechanism() {
        Bean<?> bean = beans.getBeans(HttpAuthenticationMechanism.class).stream()
                .filter(candidate -> candidate.getBeanClass() != ApiAuthentication.class)
                .findFirst()
                .orElseThrow(() -> new IllegalStateException("The server has no MicroProfile JWT"));
        microProfileJwt = (HttpAuthenticationMechanism)
                beans.getReference(bean, HttpAuthenticationMechanism.class, beans.createCreationalContext(bean));
    }

    /**
     * Checks the token of a request to the API. A refusal is left for {@link ApiFilter}, which can answer it in the
     * API's own format.
     */
    @Override
    public AuthenticationStatus validateRequest(
            HttpServletRequest request, HttpServletResponse response, HttpMessageContext context)
            throws AuthenticationException {
        if (!isForApi(request)) {
            return context.doNothing();
        }
        Outcome<TokenGuard.Admission> admission =
                Outcome.of(() -> guard.admit(request, ServerWorkload.ADMIN_API, List.of(settings.baseUrl() + "/api")));
        request.setAttribute(ApiFilter.ADMISSION, admission);
        return admission.value().isEmpty()
                ? context.doNothing()
                : microProfileJwt.validateRequest(asBearer(request), response, context);
    }

    static boolean isForApi(HttpServletRequest request) {
        return request.getRequestURI().startsWith("/api/");
    }

    /** Presents the token under the scheme "Bearer", the only scheme and spelling that the application servers know. */
    private static HttpServletRequest asBearer(HttpServletRequest request) {
        return new HttpServletRequestWrapper(request) {
            @Override
            public String getHeader(String name) {
                return name.equalsIgnoreCase("Authorization")
                        ? super.getHeader(name).replaceFirst("^\\S+\\s+", "Bearer ")
                        : super.getHeader(name);
            }
        };
    }
}
