package dev.gatehouse.app;

import dev.gatehouse.platform.http.Pages;
import dev.gatehouse.platform.settings.Settings;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.core.Response;
import java.util.Map;

/** The front page. */
@Path("/")
@ApplicationScoped
public class HomeResource {
    @Inject
    Settings settings;

    @GET
    public Response home() {
        return Pages.render(200, "home", "Gatehouse", Map.of("baseUrl", settings.baseUrl()))
                .toResponse();
    }
}
