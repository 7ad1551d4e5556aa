package dev.gatehouse.platform.http;

import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.crypto.Secrets;
import jakarta.servlet.http.Cookie;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.net.InetAddress;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/** The cookies of one request. Each browser gets a random ID, which ties a flow and its forms to the browser that began it. */
public final class Browser {
    private static final String ID_COOKIE = "gatehouse_browser";

    private final HttpServletRequest request;
    private final HttpServletResponse response;
    private final boolean secure;
    private final InetAddress address;
    private final Map<String, String> changed = new HashMap<>();

    Browser(HttpServletRequest request, HttpServletResponse response, boolean secure, InetAddress address) {
        this.request = request;
        this.response = response;
        this.secure = secure;
        this.address = address;
    }

    public InetAddress address() {
        return address;
    }

    /**
     * The hash of the browser's ID, which it is given now if it has none. It does not reveal the cookie, so it is safe
     * to store and to put in a form.
     */
    public String fingerprint() {
        String id = cookie(ID_COOKIE).orElseGet(() -> {
            String fresh = Secrets.newToken();
            setCookie(ID_COOKIE, fresh);
            return fresh;
        });
        return Secrets.hash(id);
    }

    public boolean is(String fingerprint) {
        return cookie(ID_COOKIE)
                .filter(id -> Secrets.same(Secrets.hash(id), fingerprint))
                .isPresent();
    }

    /** Reads a posted form, and refuses one that another site made the browser send. */
    public Params form() {
        Params form = Params.ofPage(request);
        String site = requireNonNullElse(request.getHeader("Sec-Fetch-Site"), "none");
        if (!is(form.get("csrf", "")) || site.equals("cross-site") || site.equals("same-site")) {
            throw new Refusal(
                    403,
                    "invalid_request",
                    "This form was not opened in this browser, or cookies are blocked. Go back and try again.");
        }
        return form;
    }

    public Optional<String> cookie(String name) {
        Cookie[] cookies = requireNonNullElse(request.getCookies(), new Cookie[0]);
        return Optional.ofNullable(changed.get(name))
                .or(() -> Arrays.stream(cookies)
                        .filter(cookie -> cookie.getName().equals(fullName(name)))
                        .map(Cookie::getValue)
                        .findFirst())
                .filter(value -> !value.isEmpty());
    }

    /** Sets a cookie, or deletes it if the value is empty. */
    public void setCookie(String name, String value) {
        changed.put(name, value);
        response.addHeader(
                "Set-Cookie",
                fullName(name) + "=" + value + "; Path=/; HttpOnly; SameSite=Lax" + (secure ? "; Secure" : "")
                        + (value.isEmpty() ? "; Max-Age=0" : ""));
    }

    private String fullName(String name) {
        return secure ? "__Host-" + name : name;
    }
}
