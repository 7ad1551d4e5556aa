package dev.gatehouse.gateway.upstream;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.platform.json.Json;
import org.jspecify.annotations.Nullable;

/** What a server said when Gatehouse first spoke to it. Only a legacy server gives a session. */
public record Handshake(
        Revision revision,
        JsonNode capabilities,
        @Nullable String instructions,
        @Nullable String session) {
    static Handshake probing(Revision revision) {
        return new Handshake(revision, Json.object(), null, null);
    }

    public boolean offers(String capability) {
        return capabilities.has(capability);
    }
}
