package dev.gatehouse.admin;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.gateway.catalog.Definition;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.Pinned;
import java.util.Set;

/** A tool as the console describes it. The marks are the server's own hints. */
public record ToolInfo(String name, String description, boolean readOnly, boolean destructive) {
    private static final int MAX_DESCRIPTION = 240;

    public static ToolInfo of(String name, RawJson definition) {
        JsonNode members = JsonOutline.pick(definition, Set.of("description"));
        JsonNode hints = Definition.annotationsIn(definition);
        boolean readOnly = hints.path(Pinned.READ_ONLY_HINT).booleanValue();
        return new ToolInfo(
                name,
                Text.visible(Text.line(members.path("description").asText().replaceAll("\\s+", " "), MAX_DESCRIPTION)),
                readOnly,
                !readOnly && hints.path("destructiveHint").booleanValue());
    }
}
