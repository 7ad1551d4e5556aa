package dev.gatehouse.audit;

import dev.gatehouse.platform.text.Text;
import java.util.List;

/** The types of event that Gatehouse records, against which a log stream's patterns are checked. A test holds it to docs/audit.md. */
public final class EventTypes {
    public static final List<String> ALL = Text.words(String.join(
            " ",
            "signin signout console.refused access.decision consent.given consent.changed  consent.refused consent.withdrawn",
            "token.issued token.refused token.replayed token.revoked assertion.refused",
            "client.registered client.authentication client.document client.deleted client.revoked",
            "mcp.request mcp.response mcp.session.lost content.filtered",
            "tool.pinned tool.added tool.changed tool.accepted tool.forgotten",
            "prompt.pinned prompt.added prompt.changed prompt.accepted prompt.forgotten",
            "instructions.pinned instructions.added instructions.changed instructions.accepted instructions.forgotten",
            "approval.requested approval.granted approval.denied approval.refused approval.used",
            "connection.made connection.ended connection.revoked config.changed grant.revoked session.revoked user.revoked",
            "user.changed user.refused provider.away provider.back scim.user scim.group scim.refused",
            "key.created key.retired key.expired"));

    private EventTypes() {}
}
