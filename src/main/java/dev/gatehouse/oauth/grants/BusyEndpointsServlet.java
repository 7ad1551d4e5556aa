package dev.gatehouse.oauth.grants;

import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.ErrorReplies;
import dev.gatehouse.platform.http.Reply;
import jakarta.inject.Inject;
import jakarta.servlet.annotation.WebServlet;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;

/**
 * Serves the token and introspection endpoints, which machines call all day. It is a plain servlet because JAX-RS costs
 * more than issuing a token does.
 */
@WebServlet({BusyEndpointsServlet.TOKEN, "/oauth/introspect"})
public class BusyEndpointsServlet extends HttpServlet {
    static final String TOKEN = "/oauth/token";

    @Inject
    TokenEndpoint tokens;

    @Inject
    Introspection introspection;

    @Override
    protected void service(HttpServletRequest request, HttpServletResponse response) throws IOException {
        Reply reply;
        try {
            if (!request.getMethod().equals("POST")) {
                throw new Refusal(405, "invalid_request", "Method Not Allowed.").withHeader("Allow", "OPTIONS, POST");
            }
            reply = request.getServletPath().equals(TOKEN) ? tokens.token(request) : introspection.introspect(request);
        } catch (RuntimeException failure) {
            reply = ErrorReplies.of(failure, TOKEN);
        }
        reply.writeTo(response);
    }
}
