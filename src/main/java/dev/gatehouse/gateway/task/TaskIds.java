package dev.gatehouse.gateway.task;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.gatehouse.gateway.protocol.ContentBlocks;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Tasks;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import java.util.List;

/** Puts Gatehouse's ID for a task wherever a server's message has the server's own. Two servers, or two sessions, may use the same. */
public final class TaskIds {
    private TaskIds() {}

    /** It is no secret: what binds a task to its user is the {@link TaskStore}. */
    public static String shown(Route route, String ownId) {
        return Secrets.hash(Json.write(List.of(
                route.caller().principal(),
                route.caller().clientId(),
                route.serverName(),
                requireNonNullElse(route.client().session(), ""),
                ownId)));
    }

    /** For an object that is a task, such as the result of tasks/get. */
    public static ObjectNode inTask(Route route, ObjectNode task) {
        String ownId = Json.text(task, Tasks.ID);
        return ownId == null ? task : ContentBlocks.with(task, Tasks.ID, TextNode.valueOf(shown(route, ownId)));
    }

    /** For a result or params whose _meta may say which task it belongs to. */
    static ObjectNode inMeta(Route route, ObjectNode holder) {
        if (!(holder.get(Message.META) instanceof ObjectNode meta) || !meta.has(Tasks.RELATED)) {
            return holder;
        }
        ObjectNode related = inTask(route, JsonOutline.open(meta.path(Tasks.RELATED)));
        return ContentBlocks.with(holder, Message.META, ContentBlocks.with(meta, Tasks.RELATED, related));
    }
}
