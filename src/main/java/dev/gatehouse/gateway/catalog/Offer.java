package dev.gatehouse.gateway.catalog;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.util.RawValue;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.model.AccessPolicy;
import java.util.List;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/** One tool, prompt, resource or template of one server. Users who see the same definition share one instance. */
public final class Offer {
    /** Some servers send null for these, at which a strict client drops the whole list. */
    private static final List<String> OPTIONAL = List.of(
            "description", "title", "icons", "annotations", "outputSchema", "arguments", "mimeType", "size", "_meta");

    private final AtomicReferenceArray<RawValue> forms = new AtomicReferenceArray<>(4);
    private final String server;
    private final Listing listing;
    private final ObjectNode definition;
    private final String name;
    private final String shownName;
    private final @Nullable String fault;
    private final String hash;

    Offer(String server, Listing listing, ObjectNode definition, Names names) {
        this.server = server;
        this.listing = listing;
        this.definition = definition;
        hash = listing == Listing.TOOLS ? Secrets.hash(Json.canonical(definition)) : "";
        name = definition.path(listing.key()).asText();
        shownName = listing.feature() == AccessPolicy.Feature.RESOURCE
                ? Uris.shown(server, name)
                : names.shown(server, name);
        if (Json.text(definition, listing.key()) == null
                || !definition.path("name").isTextual()) {
            fault = "it has no name or URI";
        } else {
            fault = listing == Listing.TOOLS ? ToolSchemas.fault(definition).orElse(null) : null;
        }
    }

    /** The server's own name or URI for it. */
    public String name() {
        return name;
    }

    /** Of a tool's whole definition, whatever the order of its keys. */
    public String hash() {
        return hash;
    }

    public String shownName() {
        return shownName;
    }

    /** Not to be changed. */
    public JsonNode definition() {
        return definition;
    }

    @Nullable
    String fault() {
        return fault;
    }

    /** The definition as a client gets it, serialized once. */
    public RawValue json(boolean shared, boolean forLegacy) {
        int form = (shared ? 2 : 0) + (forLegacy ? 1 : 0);
        RawValue json = forms.get(form);
        if (json == null) {
            ObjectNode copy = definition.deepCopy();
            OPTIONAL.stream().filter(member -> copy.path(member).isNull()).forEach(copy::remove);
            if (listing == Listing.TOOLS) {
                ToolSchemas.smooth(copy, forLegacy);
            }
            // Through bytes, which turns a lone surrogate into an escape that can be written again.
            json = new RawValue(Json.write(shared ? Uris.showIn(server, copy.put(listing.key(), shownName)) : copy));
            forms.set(form, json);
        }
        return json;
    }
}
