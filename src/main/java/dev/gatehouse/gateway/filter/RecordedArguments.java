package dev.gatehouse.gateway.filter;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import com.google.common.collect.Ordering;
import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.platform.detect.Detector;
import dev.gatehouse.platform.detect.JsonMasker;
import dev.gatehouse.platform.detect.SecretNames;
import dev.gatehouse.platform.detect.TooMuchToInspect;
import dev.gatehouse.platform.json.JsonBytes;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.SecretMask;
import dev.gatehouse.platform.json.UnreadableJson;
import dev.gatehouse.policy.ServerAccess;
import dev.gatehouse.policy.model.ContentFilter;
import dev.gatehouse.policy.rules.Arguments;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Under recordArguments, puts a tool call's arguments into its event: masked, and cut to size. A resource's URI is masked in any case. */
public final class RecordedArguments {
    private static final int MAX_BYTES = 4096;
    private static final JsonMasker SECRETS = new JsonMasker(Set.of(Detector.SECRETS), Map.of(), Set.of());

    private RecordedArguments() {}

    /** What a webhook would object to is not known yet, so under one nothing is recorded until it has answered. */
    public static void recordAsSent(Call call, ServerAccess access) {
        if (!access.server().terms().filters().isEmpty()) {
            call.record().masksUriWith(uri -> EventMasks.of(uri, access));
        }
        if (!access.hasWebhookFor(ContentFilter.Stage.ARGUMENTS)) {
            record(call, access, call.params().path("arguments"));
        }
    }

    public static void record(Call call, ServerAccess access, JsonNode arguments) {
        if (access.recordsArguments() && call.method().equals(Methods.CALL_TOOL)) {
            of(arguments, access).ifPresent(call.record()::hadArguments);
        }
    }

    /** Whatever any of the filters would find is masked, also by one that only watches, and secrets always are. Empty if nothing fits. */
    private static Optional<JsonNode> of(JsonNode arguments, ServerAccess access) {
        try {

            JsonNode masked = EventMasks.of(cut(JsonOutline.open(arguments)), access);
            JsonNode tree = JsonOutline.tree(SECRETS.mask(masked).masked(), 2 * MAX_BYTES);
            maskByName(tree);
            return Optional.of(tree);
        } catch (UnreadableJson | TooMuchToInspect tooLarge) {
            return Optional.empty();
        }
    }

    /** A value is left out as a whole, since half of a secret would no longer be recognised. The small ones are kept. */
    private static ObjectNode cut(ObjectNode arguments) {
        Map<String, Integer> sizes = new HashMap<>();
        arguments.forEachEntry(
                (name, value) -> sizes.put(name, JsonBytes.of(value).size()));
        int total = JsonBytes.of(arguments).size();
        for (String name :
                Ordering.from(Comparator.comparing(sizes::get)).reverse().sortedCopy(sizes.keySet())) {
            if (total > MAX_BYTES) {
                arguments.put(name, Arguments.CUT);
                total -= sizes.getOrDefault(name, 0) - Arguments.CUT.length() - 2;
            }
        }
        return arguments;
    }

    private static void maskByName(JsonNode value) {
        if (value instanceof ObjectNode object) {
            for (Map.Entry<String, JsonNode> member : object.properties()) {
                if (!member.getValue().isBoolean() && SecretNames.isOne(member.getKey())) {
                    member.setValue(TextNode.valueOf(SecretMask.REPLACEMENT));
                }
            }
        }
        value.forEach(RecordedArguments::maskByName);
    }
}
