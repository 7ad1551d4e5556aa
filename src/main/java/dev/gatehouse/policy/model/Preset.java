package dev.gatehouse.policy.model;

import static java.util.Objects.requireNonNull;

import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** How a well-known MCP client identifies itself. The list is data, in presets.json. */
public record Preset(String name, String displayName, List<String> redirectUris, List<String> clientIds, String setup) {
    private static final List<Preset> ALL = load();

    private static final Set<String> CLIENT_IDS =
            ALL.stream().flatMap(preset -> preset.clientIds.stream()).collect(Collectors.toUnmodifiableSet());

    /** True if a preset has exactly this client ID. */
    public static boolean isKnownClientId(String clientId) {
        return CLIENT_IDS.contains(clientId);
    }

    public static List<Preset> all() {
        return ALL;
    }

    public static Preset named(String name) {
        return ALL.stream()
                .filter(preset -> preset.name.equalsIgnoreCase(name))
                .findFirst()
                .orElseThrow(
                        () -> new IllegalArgumentException(Text.quote(name) + " is not a preset; use one of " + ALL));
    }

    @Override
    public String toString() {
        return name;
    }

    private static List<Preset> load() {
        try (InputStream json = requireNonNull(Preset.class.getResourceAsStream("/presets.json"))) {
            return List.of(Json.MAPPER.readValue(json, Preset[].class));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
