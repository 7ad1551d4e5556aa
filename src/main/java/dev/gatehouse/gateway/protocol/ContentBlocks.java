package dev.gatehouse.gateway.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Edits the content in a result or a question, wherever MCP puts it: the blocks of a tool's result, of a prompt's messages and of a
 * sampling request, the contents of a resource, and the result of a task. Each list is streamed, one block at a time.
 */
public final class ContentBlocks {
    @FunctionalInterface
    public interface Edit {
        /** Returns the same node to keep the block, a copy to replace it, or null to leave it out. */
        @Nullable
        ObjectNode apply(ObjectNode block);
    }

    /** A message holds a tool's result, which holds blocks. Each level is another pass, so there is a limit. */
    private static final int MAX_NESTING = 4;

    private final Edit edit;

    private ContentBlocks(Edit edit) {
        this.edit = edit;
    }

    /** Returns the same node if no block changed, and otherwise a copy. */
    public static ObjectNode edit(ObjectNode holder, Edit edit) {
        ContentBlocks walk = new ContentBlocks(edit);
        ObjectNode edited = walk.inResult(holder);
        // A notification or a question has its content in params.
        return edited.get("params") instanceof ObjectNode params
                ? with(edited, "params", walk.inResult(params))
                : edited;
    }

    /** Edits the result inside a modern task that has ended. Any other object is returned as it is. */
    public static ObjectNode inResultOfTask(ObjectNode task, UnaryOperator<ObjectNode> edit) {
        if (!task.has("status") || !RawJson.isObject(task.path("result"))) {
            return task;
        }
        ObjectNode result = JsonOutline.open(task.path("result"), Set.of(Message.META));
        ObjectNode edited = edit.apply(result);
        return JsonOutline.isSame(result, edited) ? task : with(task, "result", edited);
    }

    /** The object itself if the member has that very value already, and otherwise a copy with it. */
    public static ObjectNode with(ObjectNode object, String member, JsonNode value) {
        return JsonOutline.isSame(object.path(member), value)
                ? object
                : JsonOutline.open(object).set(member, value);
    }

    private ObjectNode inResult(ObjectNode result) {
        ObjectNode edited = inResultOfTask(inHolder(result), this::inHolder);
        return result.has(Results.INPUT_REQUESTS)
                ? with(edited, Results.INPUT_REQUESTS, inQuestions(result.path(Results.INPUT_REQUESTS)))
                : edited;
    }

    private ObjectNode inHolder(ObjectNode holder) {
        ObjectNode edited = with(holder, "content", inList(holder.path("content"), 1));
        edited = with(edited, "contents", inList(holder.path("contents"), 1));
        return with(edited, "messages", JsonOutline.editElements(holder.path("messages"), this::inMessage));
    }

    private JsonNode inQuestions(JsonNode questions) {
        ObjectNode opened = JsonOutline.open(questions);
        ObjectNode edited = opened;
        for (Map.Entry<String, JsonNode> entry : opened.properties()) {
            ObjectNode question = JsonOutline.open(entry.getValue(), Message.ENVELOPE);
            ObjectNode changed = inQuestion(question);
            edited = JsonOutline.isSame(question, changed) ? edited : with(edited, entry.getKey(), changed);
        }
        return JsonOutline.isSame(opened, edited) ? questions : edited;
    }

    private ObjectNode inQuestion(ObjectNode question) {
        return question.get("params") instanceof ObjectNode params
                ? with(question, "params", inHolder(params))
                : question;
    }

    /** A message holds one block or a list of them. Without its one block, the message goes too. */
    private @Nullable JsonNode inMessage(JsonNode element) {
        if (!(element instanceof ObjectNode message)) {
            return element;
        }
        JsonNode content = message.path("content");
        if (!RawJson.isObject(content)) {
            return with(message, "content", inList(content, 1));
        }
        ObjectNode block = JsonOutline.open(content);
        JsonNode edited = inBlock(block, 1);
        if (edited == null) {
            return null;
        }
        return JsonOutline.isSame(block, edited) ? message : with(message, "content", edited);
    }

    private JsonNode inList(JsonNode blocks, int depth) {
        return JsonOutline.editElements(
                blocks, element -> element instanceof ObjectNode block ? inBlock(block, depth) : element);
    }

    private @Nullable JsonNode inBlock(ObjectNode block, int depth) {
        JsonNode nested = block.path("content");
        if (!RawJson.isArray(nested)) {
            return edit.apply(block);
        }
        return depth == MAX_NESTING ? null : edit.apply(with(block, "content", inList(nested, depth + 1)));
    }
}
