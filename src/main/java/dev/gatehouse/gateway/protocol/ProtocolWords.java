package dev.gatehouse.gateway.protocol;

import dev.gatehouse.platform.text.Text;
import java.util.Set;

/** MCP's own words. None of them is a secret, and masking one would break every message. */
public final class ProtocolWords {
    public static final Set<String> ALL = Set.copyOf(Text.words(
            "content contents type text image audio resource resources data blob uri name title message messages role user assistant code"
                    + " method params level logger debug info notice warning error critical alert emergency progress total values"
                    + " tools prompts object array string number integer boolean properties required description arguments"
                    + " complete completion notifications true false null mode form url structuredContent isError mimeType"
                    + " resource_link annotations inputSchema outputSchema inputRequests requestedSchema action accept decline cancel"
                    + " _meta elicitation/create sampling/createMessage roots/list"));

    private ProtocolWords() {}
}
