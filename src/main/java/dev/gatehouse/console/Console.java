package dev.gatehouse.console;

import static java.util.Objects.requireNonNull;

import dev.gatehouse.admin.Admin;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.Browsers;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.User;
import jakarta.enterprise.context.RequestScoped;
import jakarta.faces.application.FacesMessage;
import jakarta.faces.context.ExternalContext;
import jakarta.faces.context.FacesContext;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** What every page needs: who is looking, the request's parameters, and a way to report what an action did. */
@Named
@RequestScoped
public class Console {
    private static final DateTimeFormatter TIME =
            DateTimeFormatter.ofPattern("yyyy-MM-dd HH:mm:ss").withZone(ZoneOffset.UTC);

    @Inject
    Browsers browsers;

    @Inject
    Settings settings;

    Admin admin() {
        return (Admin) requireNonNull(external().getRequestMap().get(Admin.class.getName()));
    }

    User user() {
        return requireNonNull(admin().actor().user());
    }

    public boolean isWriter() {
        return admin().mayWrite();
    }

    public String getUserName() {
        return user().label();
    }

    public String getCsrf() {
        return browsers.of((HttpServletRequest) external().getRequest(), (HttpServletResponse)
                        external().getResponse())
                .fingerprint();
    }

    public String getBaseUrl() {
        return settings.baseUrl();
    }

    public List<KindText> getKinds() {
        return KindText.ALL;
    }

    public String time(Object instant) {
        return TIME.format(instant instanceof Instant given ? given : Instant.parse(instant.toString()));
    }

    public String join(Collection<String> words) {
        return String.join(", ", words);
    }

    /** A parameter of the request, or "" if it has none. */
    String parameter(String name) {
        return Text.line(Text.trim(external().getRequestParameterMap().getOrDefault(name, "")), 2100);
    }

    @Nullable
    String optional(String name) {
        return orNull(parameter(name));
    }

    static @Nullable String orNull(@Nullable String text) {
        return text == null || Text.trim(text).isEmpty() ? null : Text.trim(text);
    }

    int offset() {
        return parameter("offset").matches("\\d{1,9}") ? Integer.parseInt(parameter("offset")) : 0;
    }

    /**
     * Runs the action if the named button was pressed. It acts only on a POST, which the filter has checked to be this
     * browser's own.
     */
    void onButton(String name, Consumer<String> action, String done) {
        onButton(name, value -> {
            action.accept(value);
            return done;
        });
    }

    /** The same, for an action that returns its own message. */
    void onButton(String name, UnaryOperator<String> action) {
        if (((HttpServletRequest) external().getRequest()).getMethod().equals("POST")
                && !parameter(name).isEmpty()) {
            attempt(() -> action.apply(parameter(name)));
        }
    }

    /** Runs an action, and shows its message or why it was refused. */
    boolean attempt(Supplier<String> action) {
        try {
            String done = action.get();
            if (!done.isEmpty()) {
                faces().addMessage(null, new FacesMessage(FacesMessage.SEVERITY_INFO, done, null));
            }
            return true;
        } catch (Refusal refusal) {
            complain(refusal.status(), refusal.reason());
            return false;
        }
    }

    void complain(int status, String message) {
        external().setResponseStatus(status);
        faces().addMessage(null, new FacesMessage(FacesMessage.SEVERITY_ERROR, message, null));
    }

    void redirect(String page, Map<String, String> parameters) {
        external().setResponseStatus(303);
        external().setResponseHeader("Location", Params.appendTo("/admin/" + page + ".xhtml", parameters));
        faces().responseComplete();
    }

    static FacesContext faces() {
        return FacesContext.getCurrentInstance();
    }

    static ExternalContext external() {
        return faces().getExternalContext();
    }
}
