package dev.gatehouse.gateway.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.monitoring.Version;
import java.util.LinkedHashMap;
import java.util.Map;

/** Builds the results that Gatehouse itself gives, and reads the few members of a server's result that steer a call. */
public final class Results {
    public static final String TYPE = "resultType";
    public static final String INPUT_REQUESTS = "inputRequests";
    public static final String INPUT_RESPONSES = "inputResponses";
    public static final String REQUEST_STATE = "requestState";

    /** In a page of a list: sentences on what is missing from it. */
    public static final String LEFT_OUT = "dev.gatehouse/leftOut";

    private static final String INPUT_REQUIRED = "input_required";
    private static final JsonNode GATEHOUSE_INFO = RawJson.of(
            Json.object().put("name", "gatehouse").put("title", "Gatehouse").put("version", Version.TEXT));

    private Results() {}

    /** Gatehouse's name and version, as it tells them to clients and to servers. */
    public static JsonNode gatehouseInfo() {
        return GATEHOUSE_INFO;
    }

    public static ObjectNode text(String text, boolean isError) {
        ObjectNode result = Json.object();
        result.putArray("content").addObject().put("type", "text").put("text", text);
        return result.put("isError", isError);
    }

    /** A modern result that asks the client these questions, each under its key, and to send its request again with the answers. */
    public static ObjectNode inputRequired(Map<String, Message> questions) {
        ObjectNode result = Json.object().put(TYPE, INPUT_REQUIRED);
        ObjectNode inputs = result.putObject(INPUT_REQUESTS);
        questions.forEach((key, question) -> inputs.putObject(key)
                .put("method", question.method())
                .set("params", JsonOutline.open(question.params()).without("elicitationId")));
        return result;
    }

    public static boolean needsInput(JsonNode result) {
        return result.path(TYPE).asText().equals(INPUT_REQUIRED);
    }

    /** The questions of an input_required result, by key. */
    public static Map<String, Message> questionsOf(JsonNode result) {
        Map<String, Message> questions = new LinkedHashMap<>();
        JsonOutline.open(result.path(INPUT_REQUESTS)).forEachEntry((key, value) -> {
            ObjectNode request = JsonOutline.open(value, Message.ENVELOPE);
            questions.put(
                    key,
                    Message.notification(request.path("method").asText(), JsonOutline.open(request.path("params"))));
        });
        return questions;
    }
}
