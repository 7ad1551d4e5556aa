package dev.gatehouse.gateway.catalog;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.naming.Namespace;
import dev.gatehouse.gateway.naming.ShownNames;
import dev.gatehouse.gateway.naming.ShownUris;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.policy.model.AccessPolicy;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One tool, prompt, resource or template of one server, kept as bytes. Users who see the same definition share one instance. */
public final class CatalogEntry {
    /** Some servers send null for these, at which a strict client drops the whole list. */
    private static final List<String> OPTIONAL = List.of(
            "description", "title", "icons", "annotations", "outputSchema", "arguments", "mimeType", "size", "_meta");

    /** The ways in which a definition is shown: under which name, and to which era. */
    public enum Form {
        OWN_NAME_LEGACY,
        OWN_NAME_MODERN,
        SHARED_LEGACY,
        SHARED_MODERN;

        public static Form of(Namespace namespace, Revision revision) {
            if (namespace.isShared()) {
                return revision.isModern() ? SHARED_MODERN : SHARED_LEGACY;
            }
            return revision.isModern() ? OWN_NAME_MODERN : OWN_NAME_LEGACY;
        }
    }

    private final Map<Form, RawJson> forms = Collections.synchronizedMap(new EnumMap<>(Form.class));
    private final String server;
    private final ListKind kind;
    private final Definition definition;
    private final String shownName;
    private final MirroredArguments mirrored;
    private final @Nullable String fault;

    /** Throws {@link UnreadableJson} for a definition that is too large or repeats a key. */
    CatalogEntry(String server, ListKind kind, RawJson json, ShownNames names) {
        this.server = server;
        this.kind = kind;
        JsonNode tree = JsonOutline.tree(json, Definition.MAX_BYTES);
        String name = tree.path(kind.key()).asText();
        definition = Definition.of(kind.ofEntries(), name, tree, json);
        shownName = kind.feature() == AccessPolicy.Feature.RESOURCE
                ? ShownUris.shown(server, name)
                : names.shown(server, name);
        mirrored = MirroredArguments.of(kind == ListKind.TOOLS ? tree.path("inputSchema") : MissingNode.getInstance());
        if (Json.text(tree, kind.key()) == null || !tree.path("name").isTextual()) {
            fault = "it has no name or URI";
        } else {
            fault = kind == ListKind.TOOLS ? ToolSchemas.fault(tree).orElse(null) : null;
        }
    }

    /** The server's own name or URI for it. */
    public String name() {
        return definition.name();
    }

    /** Its name or URI on the shared endpoint. */
    public String shownName() {
        return shownName;
    }

    public Definition definition() {
        return definition;
    }

    public MirroredArguments mirroredArguments() {
        return mirrored;
    }

    /** Why no client may get it, if it is invalid. */
    @Nullable
    String fault() {
        return fault;
    }

    /** The definition as a client gets it. Each form is made once. */
    public RawJson shown(Form form) {
        RawJson made = forms.get(form);
        if (made == null) {
            made = make(form);
            forms.put(form, made);
        }
        return made;
    }

    /** The size of the tree that {@link #shown} would have to build, which is none once the form is made. */
    public int bytesToConvert(Form form) {
        return forms.containsKey(form) ? 0 : definition.json().byteCount();
    }

    private RawJson make(Form form) {
        ObjectNode copy = (ObjectNode) definition.tree();
        OPTIONAL.stream().filter(member -> copy.path(member).isNull()).forEach(copy::remove);
        if (kind == ListKind.TOOLS) {
            ToolSchemas.smooth(copy, form == Form.OWN_NAME_LEGACY || form == Form.SHARED_LEGACY);
        }
        boolean shared = form == Form.SHARED_LEGACY || form == Form.SHARED_MODERN;
        return RawJson.of(shared ? ShownUris.inDefinition(server, copy.put(kind.key(), shownName)) : copy);
    }
}
