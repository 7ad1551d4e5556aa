package dev.gatehouse.gateway.catalog;

import dev.gatehouse.policy.model.AccessPolicy;
import java.util.Optional;

/** The four lists of an MCP server. */
public enum ListKind {
    TOOLS("tools/list", "tools", "name", AccessPolicy.Feature.TOOL),
    PROMPTS("prompts/list", "prompts", "name", AccessPolicy.Feature.PROMPT),
    RESOURCES("resources/list", "resources", "uri", AccessPolicy.Feature.RESOURCE),
    TEMPLATES("resources/templates/list", "resourceTemplates", "uriTemplate", AccessPolicy.Feature.RESOURCE);

    private final String method;
    private final String member;
    private final String key;
    private final AccessPolicy.Feature feature;

    ListKind(String method, String member, String key, AccessPolicy.Feature feature) {
        this.method = method;
        this.member = member;
        this.key = key;
        this.feature = feature;
    }

    public static Optional<ListKind> of(String method) {
        for (ListKind kind : values()) {
            if (kind.method.equals(method)) {
                return Optional.of(kind);
            }
        }
        return Optional.empty();
    }

    public String method() {
        return method;
    }

    /** The result's member that holds the items. */
    public String member() {
        return member;
    }

    /** The item's member that identifies it. */
    public String key() {
        return key;
    }

    public AccessPolicy.Feature feature() {
        return feature;
    }

    Definition.Kind ofEntries() {
        return Definition.Kind.of(feature);
    }
}
