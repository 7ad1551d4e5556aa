package dev.gatehouse.console;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.admin.ConfigService;
import dev.gatehouse.admin.WarningService;
import dev.gatehouse.config.Item;
import dev.gatehouse.config.OptionSchema;
import dev.gatehouse.config.Problem;
import dev.gatehouse.config.Problems;
import dev.gatehouse.config.Spelling;
import dev.gatehouse.config.warnings.Warning;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.text.Text;
import jakarta.annotation.PostConstruct;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/** Creates, changes or deletes one entry. The form carries the revision it was opened at, so no other admin's edit is overwritten. */
@Named
@RequestScoped
public class EditPage {
    @Inject
    Console console;

    @Inject
    ConfigService config;

    @Inject
    WarningService warnings;

    @Inject
    Preview preview;

    @Inject
    Suggestions suggestions;

    private KindText text;
    private Item item;
    private EntryForm form;
    private String name;
    private String description;
    private boolean enabled;
    private String nameError = "";

    @PostConstruct
    void load() {
        text = KindText.of(console.parameter("kind"));
        String type = console.parameter("type");
        if (isFresh() && !OptionSchema.variants(text.kind()).containsKey(type)) {
            throw Refusal.notFound("There is no such type.");
        }
        item = isFresh()
                ? new Item(text.kind(), newDocument(type), false, 0)
                : console.admin().view(config.get(text.kind(), console.parameter("name")));
        form = new EntryForm(
                item, kind -> config.list(kind).stream().map(Item::name).toList());
        name = item.name();
        description = item.document().path("description").asText();
        enabled = item.enabled();
    }

    /** Other pages link here with the server or the group that the new entry is for. */
    private ObjectNode newDocument(String type) {
        ObjectNode document = SafeDefaults.of(text.kind(), type);
        for (String key : List.of("via", "server", "identityProvider")) {
            Optional.ofNullable(console.optional(key)).ifPresent(value -> document.put(key, value));
        }
        if (console.optional("claim") != null) {
            document.putObject("match").putArray(console.parameter("claim")).add(console.parameter("value"));
        }
        return document;
    }

    public List<String> suggestionsFor(Field field) {
        String server = form.getFields().stream()
                .filter(each -> each.getKey().equals("server"))
                .map(Field::getText)
                .findFirst()
                .orElse("");
        return isReadOnly() ? List.of() : suggestions.of(item.kind(), field.getKey(), server);
    }

    public void save() {
        withEdit(edit -> {
            if (preview.applyOnceSeen(edit)) {
                console.redirect("list", Map.of("kind", text.kind().key(), "saved", Text.trim(name)));
            }
        });
        form.getFields().forEach(Field::askForSecretAgain);
    }

    public void tryOut() {
        withEdit(preview::show);
        form.getFields().forEach(Field::askForSecretAgain);
    }

    /** Puts the smallest list that covers the policy's real use into the form, and saves nothing. */
    public void suggestTools() {
        console.attempt(() -> {
            List<String> tools = preview.showUsage(item.name()).suggestedAllow();
            form.getFields().stream()
                    .filter(field -> field.getKey().equals("tools/allow") && !tools.isEmpty())
                    .forEach(field -> field.setText(String.join("\n", tools)));
            return "";
        });
    }

    public void delete() {
        console.attempt(() -> {
            if (preview.applyOnceSeen(ConfigService.deleting(text.kind(), item.name(), getRevision()))) {
                console.redirect("list", Map.of("kind", text.kind().key(), "deleted", "true"));
            }
            return "";
        });
    }

    private void withEdit(Consumer<ConfigService.Edit> action) {
        Problems problems = new Problems();
        Optional<Item> written = form.toDocument(isFresh() ? name : item.name(), description, enabled)
                .flatMap(document -> new Spelling(problems).item(text.kind(), document, 1, false));
        try {
            console.admin().writer();
            if (written.isPresent()) {
                action.accept(
                        isFresh()
                                ? ConfigService.creating(List.of(written.get()), problems)
                                : ConfigService.updating(written.get(), getRevision(), problems));
                return;
            }
        } catch (Refusal refusal) {
            if (problems.list().isEmpty()) {
                console.complain(refusal.status(), refusal.reason());
                return;
            }
        }
        console.complain(422, "Nothing was saved. Correct what is marked below.");
        for (Problem problem : problems.list()) {
            boolean own =
                    written.isEmpty() || problem.path().startsWith(written.get().id() + "/");
            if (own && problem.path().endsWith("/name")) {
                nameError = problem.message();
            } else if (!own || !form.show(problem)) {
                console.complain(422, problem.toString());
            }
        }
    }

    public boolean isFresh() {
        return console.parameter("name").isEmpty();
    }

    public boolean isReadOnly() {
        return item.fromFile() || !console.isWriter();
    }

    /** The revision that the form was first shown with, however often it has been posted since. */
    public long getRevision() {
        return console.parameter("revision").matches("\\d{1,18}")
                ? Long.parseLong(console.parameter("revision"))
                : item.revision();
    }

    public List<Item> getUsers() {
        return isFresh()
                ? List.of()
                : ConfigService.usersOf(item, config.state().items().values()).stream()
                        .limit(30)
                        .toList();
    }

    public List<String> getWarnings() {
        return warnings.current().stream()
                .filter(warning -> warning.isAbout(item.kind(), item.name()))
                .map(Warning::text)
                .toList();
    }

    /** What must be entered at the other side. */
    public List<String> getAddresses() {
        String base = console.getBaseUrl() + "/idp/" + (isFresh() ? "NAME" : item.name());
        String scim = "SCIM, once it has a token: " + base + "/scim/v2";
        return switch (getType()) {
            case "oidc" ->
                List.of("Redirect URI: " + base + "/callback", "Back-channel logout URI: " + base + "/logout", scim);
            case "saml" ->
                List.of(
                        "Entity ID and metadata: " + base + "/metadata",
                        "Assertion consumer service: " + base + "/callback",
                        scim);
            case "user-oauth" ->
                List.of("Redirect URI, for a client of your own: " + console.getBaseUrl() + "/connect/SERVER/callback");
            default -> List.of();
        };
    }

    public List<PolicyPicture.Stage> getPicture() {
        return isFresh() ? List.of() : PolicyPicture.of(item);
    }

    public String getType() {
        return item.document().path("type").asText();
    }

    public KindText getText() {
        return text;
    }

    public Item getItem() {
        return item;
    }

    public EntryForm getForm() {
        return form;
    }

    public String getNameError() {
        return nameError;
    }

    public String getName() {
        return name;
    }

    public void setName(String name) {
        this.name = name;
    }

    public String getDescription() {
        return description;
    }

    public void setDescription(String description) {
        this.description = description;
    }

    public boolean isEnabled() {
        return enabled;
    }

    public void setEnabled(boolean enabled) {
        this.enabled = enabled;
    }
}
