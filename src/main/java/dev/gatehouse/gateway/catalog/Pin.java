package dev.gatehouse.gateway.catalog;

import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.platform.json.RawJson;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * One definition that a server has shown, and whether it is accepted. It is stored, so keep its names.
 *
 * @param tool the name of the tool or the prompt
 * @param kind null for a tool
 */
public record Pin(
        String server,
        String tool,
        String hash,
        RawJson definition,
        boolean accepted,
        Instant seenAt,
        String seenBy,
        Definition.@Nullable Kind kind) {

    static Pin of(Route route, Definition shown, boolean accepted, Instant now) {
        Definition.Kind kind = shown.kind() == Definition.Kind.TOOL ? null : shown.kind();
        return new Pin(
                route.serverName(),
                shown.name(),
                shown.hash(),
                shown.json(),
                accepted,
                now,
                route.caller().subject(),
                kind);
    }

    static String keyOf(String server, String hash) {
        return server + " " + hash;
    }

    /** Tells a prompt from a tool of the same name. */
    static String subjectOf(Definition.Kind kind, String name) {
        return kind + " " + name;
    }

    public Definition.Kind kindOrTool() {
        return requireNonNullElse(kind, Definition.Kind.TOOL);
    }

    /** The same for all definitions of one tool or prompt. */
    public String subject() {
        return subjectOf(kindOrTool(), tool);
    }

    Pin asAccepted() {
        return new Pin(server, tool, hash, definition, true, seenAt, seenBy, kind);
    }

    /** Completes an event about it, and names it in the member for its kind. */
    AuditEvent describe(AuditEvent event) {
        if (kindOrTool() != Definition.Kind.INSTRUCTIONS) {
            event.with(kindOrTool().toString(), tool);
        }
        return event.with("server", server).with("hash", hash);
    }
}
