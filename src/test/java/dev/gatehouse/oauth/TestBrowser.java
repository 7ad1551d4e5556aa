package dev.gatehouse.oauth;

import jakarta.servlet.http.Cookie;
import java.util.HashMap;
import java.util.Map;
import org.springframework.mock.web.MockHttpServletRequest;

/** One person's browser. It keeps cookies and follows redirects within Gatehouse, but never one that leads to a client. */
public final class TestBrowser {
    private final OAuthNode node;
    private final Map<String, String> cookies = new HashMap<>();
    private String address = "203.0.113.20";

    TestBrowser(OAuthNode node) {
        this.node = node;
    }

    public TestBrowser at(String remoteAddress) {
        address = remoteAddress;
        return this;
    }

    public OAuthResponse open(OAuthRequest target) {
        MockHttpServletRequest request = target.from(address).build();
        request.setCookies(cookies.entrySet().stream()
                .map(cookie -> new Cookie(cookie.getKey(), cookie.getValue()))
                .toArray(Cookie[]::new));
        OAuthResponse response = node.serve(request);
        for (String cookie : response.setCookies()) {
            String[] parts = cookie.split("[=;]", 3);
            cookies.put(parts[0], parts[1]);
        }
        String location = response.header("Location");
        return location != null && location.startsWith(OAuthNode.ISSUER + "/")
                ? open(node.request("GET", location))
                : response;
    }

    /** The page's last form, ready to be changed and then opened. */
    public OAuthRequest form(OAuthResponse page) {
        OAuthRequest form = node.request("POST", page.formAction());
        page.formFields().forEach(form::with);
        return form;
    }

    /** Presses allow, deny or switch. */
    public OAuthResponse press(OAuthResponse page, String decision) {
        return open(form(page).with("decision", decision));
    }

    public OAuthResponse signIn(OAuthResponse page, String account) {
        page.assertPage(200, "<h1>Sign in</h1>");
        return open(form(page).with("username", account).with("password", "password-for-tests"));
    }

    /** Opens a request that must lead to the sign-in page, and signs in there. */
    public OAuthResponse signIn(OAuthRequest target, String account) {
        return signIn(open(target), account);
    }

    /** Signs in, and presses Allow if the consent page appears. */
    public OAuthResponse authorize(OAuthRequest authorization, String account) {
        OAuthResponse next = signIn(authorization, account);
        return next.status() == 200 ? press(next, "allow") : next;
    }
}
