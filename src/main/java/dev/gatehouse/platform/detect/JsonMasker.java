package dev.gatehouse.platform.detect;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.platform.json.RawJson;
import java.util.Map;
import java.util.Set;

/** Masks what some detectors and patterns find in a JSON value: in its strings, its keys and its numbers. It can be shared by threads. */
public final class JsonMasker {
    /** Every mask starts so, and goes on with the name of what was found, as in [masked:emails]. */
    public static final String MASK_START = "[masked";

    /**
     * What one value came to.
     *
     * @param masked the very node that was given if nothing was found, and otherwise raw JSON
     * @param counts how often each detector or pattern found something
     */
    public record Result(JsonNode masked, Map<String, Integer> counts) {}

    private final BuiltInScan builtIn;
    private final Map<String, LinearPattern> patterns;
    private final Set<String> sparedWords;

    /**
     * @param patterns by names that need no escape in JSON
     * @param sparedWords keys and strings that no pattern masks, because the message would break
     */
    public JsonMasker(Set<Detector> detectors, Map<String, LinearPattern> patterns, Set<String> sparedWords) {
        builtIn = new BuiltInScan(detectors);
        this.patterns = patterns;
        this.sparedWords = sparedWords;
    }

    /** Throws {@link TooMuchToInspect} at a limit. */
    public Result mask(JsonNode value) {
        return mask(value, false);
    }

    /** As {@link #mask(JsonNode)}, but it passes over the base64 of MCP's images, sounds and blobs, which a mask would ruin. */
    public Result maskSparingMedia(JsonNode value) {
        return mask(value, true);
    }

    private Result mask(JsonNode value, boolean sparesMedia) {
        TextSearch search = new TextSearch(builtIn, patterns, sparedWords);
        RawJson raw = RawJson.of(value);
        Result result = new MaskingPass(raw, search, sparesMedia).run();
        if (search.startSeekingTwins()) {
            result = new MaskingPass(raw, search, sparesMedia).run();
        }
        return result.counts().isEmpty() ? new Result(value, Map.of()) : result;
    }
}
