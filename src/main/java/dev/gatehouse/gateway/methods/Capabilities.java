package dev.gatehouse.gateway.methods;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.gateway.protocol.Tasks;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import java.util.List;
import java.util.Set;

/** Works out what an endpoint advertises: what its servers have, as far as the gateway relays it to a client of that revision. */
final class Capabilities {
    private static final List<String> RELAYED = List.of("tools", "prompts", "resources", "completions", "logging");
    private static final String EXTENSIONS = "extensions";

    /** Any other extension may have methods, which policy could not judge and the gateway does not pass on. */
    private static final String APPS = Message.PREFIX + "ui";

    private Capabilities() {}

    /** For an endpoint whose servers may come and go, or have not answered. */
    static ObjectNode ofAnyServer() {
        ObjectNode all = Json.object();
        RELAYED.forEach(all::putObject);
        all.putObject("resources").put("subscribe", true);
        return all;
    }

    static ObjectNode advertised(List<ObjectNode> ofServers, Revision client) {
        ObjectNode advertised = Json.object();
        for (ObjectNode server : ofServers) {
            RELAYED.stream().filter(server::has).forEach(advertised::withObjectProperty);
            ObjectNode extensions = JsonOutline.open(server.path(EXTENSIONS));
            if (RawJson.isObject(extensions.path(APPS))) {
                advertised.withObjectProperty(EXTENSIONS).putIfAbsent(APPS, extensions.path(APPS));
            }
            if (client.isModern()) {
                addModern(advertised, server, extensions);
            } else if (client == Revision.V2025_11_25) {
                addLegacyTasks(
                        advertised, JsonOutline.open(server.path(Tasks.CAPABILITY), Set.of("requests", "tools")));
            }
        }
        return advertised;
    }

    /** A legacy client would hear of changes on the GET stream, which Gatehouse does not offer, so only a modern one is promised them. */
    private static void addModern(ObjectNode advertised, ObjectNode server, ObjectNode extensions) {
        Subscription.LISTS.stream()
                .filter(server::has)
                .forEach(list -> advertised.withObjectProperty(list).put("listChanged", true));
        if (JsonOutline.open(server.path("resources")).path("subscribe").asBoolean()) {
            advertised.withObjectProperty("resources").put("subscribe", true);
        }
        if (extensions.has(Tasks.EXTENSION)) {
            advertised.withObjectProperty(EXTENSIONS).putObject(Tasks.EXTENSION);
        }
    }

    /** Gatehouse answers tasks/list itself. */
    private static void addLegacyTasks(ObjectNode advertised, ObjectNode ofServer) {
        if (ofServer.at("/requests/tools").has("call")) {
            ObjectNode tasks = advertised.withObjectProperty(Tasks.CAPABILITY);
            tasks.putObject("list");
            tasks.withObject("/requests/tools").putObject("call");
            if (ofServer.has("cancel")) {
                tasks.putObject("cancel");
            }
        }
    }
}
