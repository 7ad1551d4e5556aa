package dev.gatehouse.gateway.naming;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.gatehouse.gateway.protocol.ContentBlocks;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.platform.json.JsonOutline;
import java.util.Optional;
import java.util.Set;

/**
 * Resource URIs on the shared endpoint: the server's name goes in after the scheme, so ui://chart becomes
 * ui://server/chart. Web URLs stay as they are, because a client may fetch them itself.
 */
public final class ShownUris {

    public record Owned(String server, String uri) {}

    private ShownUris() {}

    public static boolean isWeb(String uri) {
        return uri.regionMatches(true, 0, "https://", 0, 8) || uri.regionMatches(true, 0, "http://", 0, 7);
    }

    public static String shown(String server, String uri) {
        return isWeb(uri) ? uri : UriPrefix.add(server, uri);
    }

    public static Optional<Owned> original(String shown) {
        return isWeb(shown) ? Optional.empty() : UriPrefix.remove(shown);
    }

    /** Maps every place where MCP puts a resource's URI in a result. The node given is not changed. */
    static ObjectNode inResult(String server, ObjectNode result) {
        ObjectNode shown = inDefinition(server, ContentBlocks.edit(result, block -> inBlock(server, block)));
        return ContentBlocks.inResultOfTask(shown, ofTask -> inDefinition(server, ofTask));
    }

    /** Maps the URIs in the _meta keys of MCP Apps. */
    public static ObjectNode inDefinition(String server, ObjectNode holder) {
        if (!(holder.get(Message.META) instanceof ObjectNode meta)) {
            return holder;
        }
        ObjectNode shownMeta = inChild(server, meta, "ui", "resourceUri");
        shownMeta = inMember(server, shownMeta, "ui/resourceUri");
        shownMeta = inMember(server, shownMeta, "openai/outputTemplate");
        return ContentBlocks.with(holder, Message.META, shownMeta);
    }

    static RpcError inError(String server, RpcError error) {
        ObjectNode shown = inChild(server, error.json(), "data", "uri");
        return JsonOutline.isSame(error.json(), shown) ? error : error.withJson(shown);
    }

    private static ObjectNode inBlock(String server, ObjectNode block) {
        return block.path("type").asText().equals("resource")
                ? inChild(server, block, "resource", "uri")
                : inMember(server, block, "uri");
    }

    /** The child is opened only if it has the member, since it may be any value of the server's. */
    private static ObjectNode inChild(String server, ObjectNode parent, String child, String member) {
        return JsonOutline.pick(parent.path(child), Set.of(member)).path(member).isTextual()
                ? ContentBlocks.with(parent, child, inMember(server, JsonOutline.open(parent.path(child)), member))
                : parent;
    }

    private static ObjectNode inMember(String server, ObjectNode holder, String member) {
        String uri = holder.path(member).textValue();
        return uri == null || isWeb(uri)
                ? holder
                : ContentBlocks.with(holder, member, TextNode.valueOf(shown(server, uri)));
    }
}
