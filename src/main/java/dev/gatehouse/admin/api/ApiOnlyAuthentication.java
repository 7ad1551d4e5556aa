package dev.gatehouse.admin.api;

import static java.util.Objects.requireNonNull;

import jakarta.security.auth.message.AuthStatus;
import jakarta.security.auth.message.MessageInfo;
import jakarta.security.auth.message.config.AuthConfigFactory;
import jakarta.security.auth.message.config.AuthConfigProvider;
import jakarta.security.auth.message.config.ServerAuthConfig;
import jakarta.security.auth.message.config.ServerAuthContext;
import jakarta.servlet.ServletContext;
import jakarta.servlet.http.HttpServletRequest;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.util.List;

/**
 * Spares every route but the API the server's authentication bridge. On Payara that makes JNDI and CDI look-ups for each
 * request, only for {@link ApiAuthentication} to say that there is nothing to do. A request that skips it has no caller.
 */
final class ApiOnlyAuthentication {
    private static final String LAYER = "HttpServlet";
    private static final List<Class<?>> CHAIN =
            List.of(AuthConfigProvider.class, ServerAuthConfig.class, ServerAuthContext.class);

    private ApiOnlyAuthentication() {}

    /** Installs the bypass on Payara, and returns an action that removes it. */
    static Runnable install(ServletContext context) {
        if (!context.getServerInfo().contains("Payara")) {
            return () -> {};
        }
        AuthConfigFactory factory = AuthConfigFactory.getFactory();
        String application = context.getVirtualServerName() + " " + context.getContextPath();
        AuthConfigProvider bridge = factory.getConfigProvider(LAYER, application, null);
        String registration = factory.registerConfigProvider(
                (AuthConfigProvider) wrap(AuthConfigProvider.class, bridge), LAYER, application, "Gatehouse");
        return () -> factory.removeRegistration(registration);
    }

    /**
     * Wraps one link of the chain, and in turn the link that it returns. The provider returns a configuration, and that
     * returns a context, which sees each request.
     */
    private static Object wrap(Class<?> type, Object target) {
        return Proxy.newProxyInstance(
                ApiOnlyAuthentication.class.getClassLoader(), new Class<?>[] {type}, (proxy, method, arguments) -> {
                    if (method.getReturnType() == AuthStatus.class
                            && !ApiAuthentication.isForApi(
                                    (HttpServletRequest) ((MessageInfo) arguments[0]).getRequestMessage())) {
                        return method.getName().equals("validateRequest")
                                ? AuthStatus.SUCCESS
                                : AuthStatus.SEND_SUCCESS;
                    }
                    try {
                        Object result = method.invoke(target, arguments);
                        return result != null && CHAIN.contains(method.getReturnType())
                                ? wrap(method.getReturnType(), result)
                                : result;
                    } catch (InvocationTargetException e) {
                        throw requireNonNull(e.getCause());
                    }
                });
    }
}
