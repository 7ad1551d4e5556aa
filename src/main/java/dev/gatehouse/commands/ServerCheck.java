package dev.gatehouse.commands;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gatehouse.platform.outbound.Fetcher;
import dev.gatehouse.platform.outbound.Outbound;
import dev.gatehouse.platform.settings.Executables;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.Url;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Function;

/** Doctor's check of one server. No credential is sent and no program is started, so one that needs either has shown all that it can. */
final class ServerCheck {
    private static final String PING = "{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"ping\"}";
    private static final Duration WAIT_FOR_STREAM = Duration.ofSeconds(2);

    private final ServerWorkload server;
    private final Outbound outbound;
    private final Fetcher ofServer;
    private final Findings findings;
    private final String subject;

    ServerCheck(ServerWorkload server, Outbound outbound, Function<String, Outbound> trustingOnly, Findings findings) {
        this.server = server;
        this.outbound = outbound;
        this.findings = findings;
        String ownCa = server.caCertificate();
        ofServer =
                (ownCa == null ? outbound : trustingOnly.apply(ownCa)).trusted().followingWithinOrigin();
        subject = "Server '" + server.name() + "'";
    }

    void run() {
        try {
            if (server.isProgram()) {
                findings.good(
                        subject,
                        "its program is "
                                + Executables.find(
                                        server.command().get(0), server.env().get("PATH")) + ", which was not started");
            } else if (server.openapi() != null) {
                checkApi(server.openapi());
            } else {
                checkMcp();
            }
        } catch (IOException e) {
            findings.fault(
                    subject,
                    e.getMessage(),
                    server.isProgram() ? "Install it, or give its whole path." : PeerChecks.CHECK_THE_WAY);
        }
    }

    /** Only HEAD is sent, since a document can be large and an API's base URL may answer in any way. */
    private void checkApi(String document) throws IOException {
        ofServer.send("HEAD", server.url().text(), server.headers(), null);
        Url url = server.openapiUrl();
        boolean isAtServer =
                url != null && url.form().origin().equals(server.url().form().origin());
        boolean isThere = url == null
                ? Files.isReadable(Path.of(document))
                : (isAtServer ? ofServer : outbound.trusted())
                                .send("HEAD", url.text(), Map.of(), null)
                                .status()
                        != 404;
        if (isThere) {
            findings.good(subject, "it answers; its OpenAPI document was not read");
        } else {
            findings.fault(subject, "its OpenAPI document is not there", "Check its key openapi.");
        }
    }

    private void checkMcp() throws IOException {
        Fetcher.Fetched answer = ofServer.send(
                "POST",
                server.url().text(),
                headersWith(
                        Map.of("Content-Type", "application/json", "Accept", "application/json, text/event-stream")),
                PING.getBytes(UTF_8));
        if (answer.status() == 401) {
            findings.good(subject, "it answers, and wants a credential, which was not tried");
        } else if (answer.status() == 403) {
            findings.note(
                    subject,
                    "it answered HTTP 403: it wants a credential, or a proxy or a firewall refuses the request");
        } else if (answer.status() < 500 && new String(answer.body(), UTF_8).contains("\"jsonrpc\"")) {
            findings.good(subject, "it speaks MCP");
        } else if (answer.status() == 400) {
            findings.note(subject, "it answers, but takes no ping outside a session");
        } else if (answer.status() < 500 && mayOpenStream()) {
            findings.note(subject, "it takes no POST, but may speak the older HTTP+SSE");
        } else {
            findings.fault(
                    subject,
                    "it answered HTTP " + answer.status() + ", and not as MCP does",
                    "Check that its url is the MCP endpoint, which often ends in /mcp. A REST API needs openapi.");
        }
    }

    /** A stream never ends, so the fetch of one runs out of time. */
    private boolean mayOpenStream() {
        try {
            return ofServer.waiting(WAIT_FOR_STREAM)
                            .send("GET", server.url().text(), headersWith(Map.of("Accept", "text/event-stream")), null)
                            .status()
                    == 401;
        } catch (IOException stillOpen) {
            return true;
        }
    }

    private Map<String, String> headersWith(Map<String, String> more) {
        Map<String, String> headers = new HashMap<>(server.headers());
        headers.putAll(more);
        return headers;
    }
}
