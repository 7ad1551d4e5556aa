package dev.gatehouse.console;

import dev.gatehouse.admin.ConfigService;
import dev.gatehouse.admin.WarningService;
import dev.gatehouse.audit.LogStreams;
import dev.gatehouse.config.Item;
import dev.gatehouse.config.OptionSchema;
import dev.gatehouse.config.StoredSecrets;
import dev.gatehouse.config.warnings.Warning;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.Entry;
import dev.gatehouse.policy.model.Kind;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The entries of one kind. */
@Named
@RequestScoped
public class ListPage {
    private static final int PAGE_SIZE = 50;

    public record Row(
            Item item,
            String type,
            String description,
            String summary,
            List<PolicyPicture.Stage> picture,
            List<String> warnings) {}

    @Inject
    Console console;

    @Inject
    ConfigService config;

    @Inject
    PolicyEngine engine;

    @Inject
    LogStreams streams;

    @Inject
    WarningService warningService;

    private @Nullable List<Row> rows;
    private boolean more;

    public KindText getText() {
        return KindText.of(console.parameter("kind"));
    }

    public int countOf(KindText kind) {
        return config.list(kind.kind()).size();
    }

    public List<String> getTypes() {
        return List.copyOf(OptionSchema.variants(getText().kind()).keySet());
    }

    public int getOffset() {
        return console.offset();
    }

    public int getNextOffset() {
        getRows();
        return more ? getOffset() + PAGE_SIZE : 0;
    }

    /**
     * The name of the entry that was just saved. Only a name that exists is echoed, so a link cannot put words of its
     * own on the page.
     */
    public String getSaved() {
        return engine.snapshot()
                .entry(getText().kind(), console.parameter("saved"))
                .map(Entry::name)
                .orElse("");
    }

    public List<Row> getRows() {
        if (rows == null) {
            Kind kind = getText().kind();
            String wanted = console.parameter("q").toLowerCase(Locale.ROOT);
            List<Item> items = config.list(kind).stream()
                    .map(console.admin()::view)
                    .filter(item -> StoredSecrets.redacted(item)
                            .toString()
                            .toLowerCase(Locale.ROOT)
                            .contains(wanted))
                    .skip(getOffset())
                    .limit(PAGE_SIZE + 1)
                    .toList();
            List<Warning> warnings = warningService.current();
            more = items.size() > PAGE_SIZE;
            rows = items.stream()
                    .limit(PAGE_SIZE)
                    .map(item -> new Row(
                            item,
                            item.document().path("type").asText(),
                            item.document().path("description").asText(),
                            summary(item),
                            PolicyPicture.of(item),
                            Stream.concat(
                                            warnings.stream()
                                                    .filter(warning -> warning.isAbout(kind, item.name()))
                                                    .map(Warning::text),
                                            streamProblem(item).stream())
                                    .toList()))
                    .toList();
        }
        return rows;
    }

    private Optional<String> streamProblem(Item item) {
        return Optional.of(item)
                .filter(stream -> stream.kind() == Kind.LOG_STREAM)
                .map(stream -> streams.cursorOf(stream.name()))
                .filter(cursor -> cursor.problem() != null)
                .map(cursor -> streams.backlogOf(cursor) + " events are waiting: " + cursor.problem());
    }

    private static String summary(Item item) {
        return Text.line(
                StoredSecrets.redacted(item)
                        .remove(List.of("name", "type", "description", "enabled"))
                        .propertyStream()
                        .map(member -> member.getKey() + ": "
                                + member.getValue()
                                        .toString()
                                        .replaceAll("[\"\\[\\]]", "")
                                        .replace(",", ", "))
                        .collect(Collectors.joining(" · ")),
                200);
    }
}
