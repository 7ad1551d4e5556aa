package dev.gatehouse.console;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.admin.Admin;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.Browser;
import dev.gatehouse.platform.http.Browsers;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.Kind;
import jakarta.enterprise.context.RequestScoped;
import jakarta.faces.application.FacesMessage;
import jakarta.faces.context.ExternalContext;
import jakarta.faces.context.FacesContext;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.BufferedWriter;
import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/** What every page needs: who is looking, the request's parameters, and a way to report what an action did. */
@Named
@RequestScoped
public class Console {
    private static final DateTimeFormatter TIME = DateTimeFormatter.ofPattern("yyyy-MM-dd HH:mm:ss");

    /** Writes a file for download. */
    @FunctionalInterface
    public interface Download {
        void writeTo(Writer out) throws IOException;
    }

    @Inject
    Browsers browsers;

    @Inject
    Settings settings;

    @Inject
    Clock clock;

    public Admin admin() {
        return (Admin) requireNonNull(external().getRequestMap().get(Admin.class.getName()));
    }

    public User user() {
        return requireNonNull(admin().actor().user());
    }

    public boolean isWriter() {
        return admin().mayWrite();
    }

    public String getUserName() {
        return user().label();
    }

    public String getCsrf() {
        return browser().fingerprint();
    }

    public Browser browser() {
        return browsers.of(request(), response());
    }

    public ZoneId zone() {
        return ViewerZone.of(request());
    }

    public String getBaseUrl() {
        return settings.baseUrl();
    }

    public List<KindText> getKinds() {
        return KindText.ALL;
    }

    public String time(Object instant) {
        return TIME.withZone(zone())
                .format(instant instanceof Instant given ? given : Instant.parse(instant.toString()));
    }

    /** Such as "5 minutes ago". */
    public String ago(Instant time) {
        Duration age = Duration.between(time, clock.instant());
        if (age.toMinutes() < 2) {
            return "just now";
        }
        return (age.toHours() < 2
                        ? age.toMinutes() + " minutes"
                        : age.toDays() < 2 ? age.toHours() + " hours" : age.toDays() + " days")
                + " ago";
    }

    /** Such as "1 call" and "2,500 calls". */
    public String count(long number, String noun) {
        return String.format(Locale.ENGLISH, "%,d %s%s", number, noun, number == 1 ? "" : "s");
    }

    public String link(String page, String parameter, String value) {
        return linkKeeping(page, List.of(), parameter, value);
    }

    /** A link that also has those of this request's parameters. An empty value removes the parameter. */
    public String linkKeeping(String page, List<String> kept, String parameter, String value) {
        Map<String, String> query = new LinkedHashMap<>();
        kept.forEach(name -> query.put(name, parameter(name)));
        query.put(parameter, value);
        query.values().removeIf(String::isEmpty);
        return "/admin/" + page + ".xhtml" + (query.isEmpty() ? "" : "?" + Params.encode(query));
    }

    /** The built-in servers have no page of their own. */
    public String serverLink(String name) {
        return link(Kind.SERVER_WORKLOAD.builtIn().contains(name) ? "audit" : "server", "server", name);
    }

    /** The members of a JSON object in order of name, with a list as its values. */
    public static List<Map.Entry<String, String>> pairsOf(JsonNode object) {
        return object.propertyStream()
                .map(member -> Map.entry(
                        member.getKey(),
                        member.getValue().isObject()
                                ? member.getValue().toString()
                                : String.join(", ", Json.strings(member.getValue()))))
                .sorted(Map.Entry.comparingByKey())
                .toList();
    }

    public String join(Collection<String> words) {
        return String.join(", ", words);
    }

    /** A parameter of the request, or "" if it has none. */
    public String parameter(String name) {
        return Text.line(Text.trim(external().getRequestParameterMap().getOrDefault(name, "")), 2100);
    }

    public @Nullable String optional(String name) {
        return orNull(parameter(name));
    }

    public static @Nullable String orNull(@Nullable String text) {
        return text == null || Text.trim(text).isEmpty() ? null : Text.trim(text);
    }

    /** A parameter with its line ends, and of any length. Null if it is blank. */
    public @Nullable String multiline(String name) {
        return orNull(external().getRequestParameterMap().get(name));
    }

    public List<String> all(String name) {
        return List.of(external().getRequestParameterValuesMap().getOrDefault(name, new String[0]));
    }

    /** True if the text holds what was typed into this search box, in any case. */
    public boolean isSought(String parameter, String text) {
        return text.toLowerCase(Locale.ROOT).contains(parameter(parameter).toLowerCase(Locale.ROOT));
    }

    public int offset() {
        return number("offset");
    }

    public int number(String name) {
        return parameter(name).matches("\\d{1,9}") ? Integer.parseInt(parameter(name)) : 0;
    }

    /**
     * Runs the action if the named button was pressed. It acts only on a POST, which the filter has checked to be this
     * browser's own.
     */
    public void onButton(String name, Consumer<String> action, String done) {
        onButton(name, value -> {
            action.accept(value);
            return done;
        });
    }

    /** The same, for an action that returns its own message. */
    public void onButton(String name, UnaryOperator<String> action) {
        if (request().getMethod().equals("POST") && !parameter(name).isEmpty()) {
            attempt(() -> action.apply(parameter(name)));
        }
    }

    /** Runs an action, and shows its message or why it was refused. */
    public boolean attempt(Supplier<String> action) {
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

    public void complain(int status, String message) {
        external().setResponseStatus(status);
        faces().addMessage(null, new FacesMessage(FacesMessage.SEVERITY_ERROR, message, null));
    }

    public void redirect(String page, Map<String, String> parameters) {
        external().setResponseStatus(303);
        external().setResponseHeader("Location", Params.appendTo("/admin/" + page + ".xhtml", parameters));
        faces().responseComplete();
    }

    /** Answers with this in place of the page. */
    public void send(Reply reply) {
        faces().responseComplete();
        try {
            reply.writeTo(response());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    public void sendCsv(String fileName, Download content) {
        response().setContentType("text/csv;charset=UTF-8");
        response().setHeader("Content-Disposition", "attachment; filename=\"" + fileName + "\"");
        faces().responseComplete();
        try {
            Writer out = new BufferedWriter(new OutputStreamWriter(response().getOutputStream(), UTF_8));
            content.writeTo(out);
            out.flush();
        } catch (IOException cancelled) {
            Logger.getLogger(Console.class.getName()).fine("The browser ended an export early");
        }
    }

    private static HttpServletRequest request() {
        return (HttpServletRequest) external().getRequest();
    }

    private static HttpServletResponse response() {
        return (HttpServletResponse) external().getResponse();
    }

    public static FacesContext faces() {
        return FacesContext.getCurrentInstance();
    }

    public static ExternalContext external() {
        return faces().getExternalContext();
    }
}
