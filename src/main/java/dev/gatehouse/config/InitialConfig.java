package dev.gatehouse.config;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.monitoring.Terminal;
import dev.gatehouse.platform.settings.Environment;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.settings.StartupException;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.LocalAccount;
import jakarta.inject.Inject;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What each start does to the configuration: applies the file, and sees that there is an admin and, at first, a policy. */
@Service
public class InitialConfig {

    private static final String ADMIN = Item.id(Kind.LOCAL_ACCOUNT, LocalAccount.ADMIN);

    private final ConfigStore configStore;
    private final Settings settings;

    @Inject
    public InitialConfig(ConfigStore configStore, Settings settings) {
        this.configStore = configStore;
        this.settings = settings;
    }

    public void apply() {
        Optional<Path> file = settings.optional(Setting.CONFIG).map(Path::of);
        Problems problems = new Problems();
        List<Item> fromFile = file.map(path -> ConfigFile.read(path, Environment.variables(), problems))
                .orElse(List.of());
        Optional<String> given = adminPasswordIn(settings);
        String generated = Secrets.randomText("abcdefghijkmnpqrstuvwxyzACDEFGHJKLMNPQRTUVWXY34679", 20);
        AtomicBoolean usesGenerated = new AtomicBoolean();
        AtomicBoolean isFirstStart = new AtomicBoolean();
        try {
            configStore.apply(new Actor(file.isPresent() ? "file" : "startup", null, null), problems, items -> {
                isFirstStart.set(items.isEmpty());
                if (isFirstStart.get()) {
                    firstEntries(file.isPresent(), problems).forEach(item -> items.put(item.id(), item));
                }
                items.values().removeIf(Item::fromFile);
                fromFile.forEach(item -> items.put(item.id(), item));
                Item admin = items.get(ADMIN);
                usesGenerated.set(admin == null && given.isEmpty());
                if (admin == null || (given.isPresent() && !admin.fromFile())) {
                    // Setting the password is also the way back in for an operator who is locked out.
                    ObjectNode account = admin == null
                            ? Json.object().put("name", LocalAccount.ADMIN)
                            : admin.document().deepCopy();
                    items.put(
                            ADMIN,
                            new Item(Kind.LOCAL_ACCOUNT, account.put("password", given.orElse(generated)), false, 0));
                }
            });
        } catch (Refusal refusal) {
            throw new StartupException(withFileNames(refusal, settings, isFirstStart.get()));
        }
        configStore.watch();

        if (usesGenerated.get()) {
            Terminal.print("\n  Console:     " + settings.baseUrl() + "/admin\n  MCP clients: " + settings.baseUrl()
                    + "/mcp" + "\n  Sign in as:  admin\n  Password:    " + generated + "    (shown only this once)\n");
        }
    }

    /** The mistakes, after the names of the files that this start reads. */
    public static String withFileNames(Refusal mistakes, Settings settings, boolean isFirstStart) {
        String files = Stream.concat(
                        settings.optional(Setting.CONFIG).stream(),
                        settings.optional(Setting.STARTER).filter(starter -> isFirstStart).stream())
                .collect(Collectors.joining(" and "));
        return files.isEmpty() ? mistakes.reason() : files + ": " + mistakes.reason();
    }

    /** Throws if it is set, and no local account may have it. */
    public static Optional<String> adminPasswordIn(Settings settings) {
        Optional<String> given = settings.optional(Setting.ADMIN_PASSWORD);
        given.ifPresent(password -> new LocalAccount(LocalAccount.ADMIN, password, null, null, List.of())
                .check((key, message) -> {
                    throw new StartupException(Setting.ADMIN_PASSWORD.variable() + " " + message);
                }));
        return given;
    }

    /** What a new installation starts with, as entries that admins can edit. */
    private List<Item> firstEntries(boolean hasFile, Problems problems) {
        return settings.optional(Setting.STARTER)
                .map(path -> ConfigFile.read(Path.of(path), Environment.variables(), problems).stream()
                        .map(item -> new Item(item.kind(), item.document(), false, 0))
                        .toList())
                .orElseGet(() -> hasFile ? List.of() : starter(problems));
    }

    private static List<Item> starter(Problems problems) {
        try (InputStream yaml = requireNonNull(InitialConfig.class.getResourceAsStream("/starter.yaml"))) {
            return new Spelling(problems).items(ConfigText.parse(yaml.readAllBytes(), null, problems), false);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
