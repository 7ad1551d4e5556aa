package dev.gatehouse.gateway.catalog;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import com.google.common.base.CharMatcher;
import dev.gatehouse.gateway.naming.Namespace;
import dev.gatehouse.gateway.naming.ShownNames;
import dev.gatehouse.gateway.naming.ShownUris;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.policy.model.AccessPolicy;
import java.util.Collections;
import java.util.EnumMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One tool, prompt, resource or template of one server, kept as bytes. Users who see the same definition share one instance. */
public final class CatalogEntry {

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
    private final AppRole apps;
    private final boolean needsTask;
    private final @Nullable String fault;
    private final @Nullable String outputSchemaFault;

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
        apps = AppRole.of(tree);
        needsTask = kind == ListKind.TOOLS
                && tree.at("/execution/taskSupport").asText().equals("required");
        fault = EntryShapes.fault(kind, tree).orElse(null);
        outputSchemaFault =
                fault == null ? OutputSchemas.fault(tree.path("outputSchema")).orElse(null) : null;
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

    public AppRole apps() {
        return apps;
    }

    /** True for a tool that its server runs only as a task. */
    public boolean needsTask() {
        return needsTask;
    }

    /** Why it is shown without its outputSchema, if it is. */
    @Nullable
    String outputSchemaFault() {
        return outputSchemaFault;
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
        EntryShapes.tidy(copy);
        if (outputSchemaFault != null) {
            copy.remove("outputSchema");
        }
        if (kind == ListKind.TOOLS) {
            ToolSchemas.smooth(copy, form == Form.OWN_NAME_LEGACY || form == Form.SHARED_LEGACY);
        }
        boolean shared = form == Form.SHARED_LEGACY || form == Form.SHARED_MODERN;
        if (shared
                && kind.feature() != AccessPolicy.Feature.RESOURCE
                && !CharMatcher.ascii().matchesAllOf(name())) {
            // The shown name has underscores in place of such letters, and would tell a reader nothing.
            copy.putIfAbsent("title", TextNode.valueOf(name()));
        }
        return RawJson.of(shared ? ShownUris.inDefinition(server, copy.put(kind.key(), shownName)) : copy);
    }
}
