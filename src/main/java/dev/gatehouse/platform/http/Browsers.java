package dev.gatehouse.platform.http;

import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.settings.Settings;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;

/** Gives each request its {@link Browser}. */
@Service
public class Browsers {
    private final Settings settings;
    private final ClientAddresses addresses;

    @Inject
    public Browsers(Settings settings, ClientAddresses addresses) {
        this.settings = settings;
        this.addresses = addresses;
    }

    public Browser of(HttpServletRequest request, HttpServletResponse response) {
        if (request.getAttribute(Browser.class.getName()) instanceof Browser known) {
            return known;
        }
        Browser browser = new Browser(request, response, settings.isHttps(), addresses.of(request));
        request.setAttribute(Browser.class.getName(), browser);
        return browser;
    }
}
