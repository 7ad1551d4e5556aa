package dev.gatehouse.gateway.guard;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Splitter;
import dev.gatehouse.gateway.naming.ShownUris;
import dev.gatehouse.gateway.protocol.ContentBlocks;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.routing.Reference;
import dev.gatehouse.gateway.upstream.ServerOutput;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.ServerAccess;
import dev.gatehouse.policy.model.AccessPolicy.Feature;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Applies the rules on resources to what a server sends. A resource that the caller may not read is left out wherever the server embeds,
 * returns, links to or suggests it.
 */
@Service
public class ResourceGuard implements CallGuard {
    /** No request can name a longer URI, so no rule is asked about one. */
    private static final int MAX_URI_LENGTH = Reference.MAX_LENGTH;

    private static final Pattern TEMPLATE_EXPRESSION = Pattern.compile("\\{([+#./;?&]?)([^{}]*)}");
    private static final Set<String> URI = Set.of("uri");

    @Override
    public ObjectNode after(ServerOutput output) {
        ServerAccess access = output.route().access();
        if (access.mayReadEverything()) {
            return output.body();
        }
        ObjectNode body = ContentBlocks.edit(output.body(), block -> mayPass(access, block) ? block : null);
        return output.request().method().equals(Methods.COMPLETE)
                ? withoutDeniedValues(access, output.request(), body)
                : body;
    }

    /** The type is not trusted to say where the URI is. A client may fetch a web link by itself, so only a denial removes that. */
    private static boolean mayPass(ServerAccess access, ObjectNode block) {
        JsonNode own = block.path("uri");
        JsonNode embedded = JsonOutline.pick(block.path("resource"), URI).path("uri");
        boolean isWebLink = block.path("type").asText().equals("resource_link")
                && ShownUris.isWeb(own.asText())
                && !block.has("text")
                && !block.has("blob");
        return mayRead(access, embedded) && (isWebLink ? !isDenied(access, own.asText()) : mayRead(access, own));
    }

    private static boolean mayRead(ServerAccess access, JsonNode uri) {
        String text = uri.textValue();
        return text == null
                ? uri.isMissingNode() || uri.isNull()
                : text.length() <= MAX_URI_LENGTH && access.mayRead(text);
    }

    private static boolean isDenied(ServerAccess access, String uri) {
        return uri.length() > MAX_URI_LENGTH || access.server().denies(Feature.RESOURCE, uri);
    }

    /** A suggested value can be a URI by itself, or complete the request's template to one. */
    private static ObjectNode withoutDeniedValues(ServerAccess access, UpstreamRequest request, ObjectNode result) {
        String template =
                JsonOutline.open(request.params().path("ref")).path("uri").asText();
        String argument =
                JsonOutline.open(request.params().path("argument")).path("name").asText();
        ObjectNode known = JsonOutline.open(
                JsonOutline.open(request.params().path("context")).path("arguments"));
        ObjectNode completion = JsonOutline.open(result.path("completion"));
        JsonNode kept = JsonOutline.editElements(completion.path("values"), value -> {
            String text = value.asText();
            boolean denied = (text.contains(":") && isDenied(access, text))
                    || (text.contains("://") && !ShownUris.isWeb(text) && !mayRead(access, value))
                    || (!template.isEmpty() && isDenied(access, expand(template, known.put(argument, text))));
            return denied ? null : value;
        });
        if (JsonOutline.isSame(completion.path("values"), kept)) {
            return result;
        }
        // The total would tell how many were left out.
        return ContentBlocks.with(
                result, "completion", completion.<ObjectNode>set("values", kept).without("total"));
    }

    /** Fills in an RFC 6570 template as far as a rule needs. Nothing is encoded, since a denial covers each encoding of a URI. */
    private static String expand(String template, ObjectNode values) {
        return TEMPLATE_EXPRESSION.matcher(template).replaceAll(expression -> {
            String operator = expression.group(1).replace("+", "");
            boolean named = !operator.isEmpty() && ";?&".contains(operator);
            List<String> parts = new ArrayList<>();
            for (String variable : Splitter.on(',').split(expression.group(2))) {
                String name = variable.replaceFirst("(\\*|:\\d+)$", "");
                if (values.has(name)) {
                    parts.add((named ? name + "=" : "")
                            + Text.line(values.path(name).asText(), MAX_URI_LENGTH));
                }
            }
            String separator = operator.isEmpty() || operator.equals("#") ? "," : operator.replace('?', '&');
            return Matcher.quoteReplacement(parts.isEmpty() ? "" : operator + String.join(separator, parts));
        });
    }
}
