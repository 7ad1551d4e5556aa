package dev.gatehouse.gateway.call;

import dev.gatehouse.gateway.protocol.ClientProfile;
import org.jspecify.annotations.Nullable;

/**
 * A task that a server started for a client's call. It is stored, so keep its names.
 *
 * @param tool the server's own name for the tool; policy on that tool decides every request about the task
 * @param taskId the server's own ID
 * @param session the legacy client's session in which it began, and so the server's session that has it; null in the modern era
 * @param approved true if a person approved the call
 */
public record KnownTask(
        String server,
        String serverUrl,
        String tool,
        String taskId,
        @Nullable ClientProfile session,
        boolean approved) {}
