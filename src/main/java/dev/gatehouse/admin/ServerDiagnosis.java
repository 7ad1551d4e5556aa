package dev.gatehouse.admin;

import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.platform.Service;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.Url;
import jakarta.inject.Inject;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Works out from a URL what a server is and wants, for the guided set-up, and says what to do when it does not answer. */
@Service
public class ServerDiagnosis {
    /** Where a server answers that did not at the URL given. The document is null for an MCP server. */
    public record Suggestion(String url, @Nullable String openapi) {}

    private final ServerProbe probe;

    @Inject
    public ServerDiagnosis(ServerProbe probe) {
        this.probe = probe;
    }

    /** Tries the usual paths on the same origin. No key is sent there, since it was typed for another URL. */
    public Optional<Suggestion> suggestionFor(Admin admin, ServerWorkload server, ServerProbe.Result failed) {
        boolean somethingAnswered = Stream.of(
                        UpstreamFailure.Fault.REFUSED,
                        UpstreamFailure.Fault.BROKEN,
                        UpstreamFailure.Fault.STALE,
                        UpstreamFailure.Fault.PERHAPS_STALE,
                        UpstreamFailure.Fault.UNANSWERED)
                .anyMatch(fault -> failed.fault() == fault);
        if (!somethingAnswered || server.openapi() != null) {
            return Optional.empty();
        }
        return candidatesFor(server.url()).stream()
                .filter(candidate -> {
                    ServerProbe.Result found =
                            probe.probe(admin, server.at(Url.parse(candidate.url()), candidate.openapi()), null);
                    return found.problem() == null || (found.needsCredential() && candidate.openapi() == null);
                })
                .findFirst();
    }

    static List<Suggestion> candidatesFor(Url url) {
        String origin = url.form().origin();
        String base = origin + url.form().path();
        if (base.matches("(?i).*\\.(json|ya?ml)")) {
            return List.of(new Suggestion(base.substring(0, base.lastIndexOf('/')), url.text()));
        }
        Stream<Suggestion> endpoints = Stream.of(base + "/mcp", origin + "/mcp", base + "/sse", origin + "/sse")
                .filter(other -> !other.equals(base))
                .map(other -> new Suggestion(other, null));
        Stream<Suggestion> documents =
                Stream.of(base, origin).map(folder -> new Suggestion(base, folder + "/openapi.json"));
        return Stream.concat(endpoints, documents).distinct().toList();
    }

    public static String adviceFor(ServerProbe.Result failed) {
        String problem = String.valueOf(failed.problem());
        UpstreamFailure.Fault fault = requireNonNullElse(failed.fault(), UpstreamFailure.Fault.REFUSED);
        if (problem.contains("TLS") || problem.contains("certificate")) {
            return "If a private CA made its certificate, paste that CA under More options. If it has no TLS, write http://.";
        }
        if (problem.contains("OpenAPI")) {
            return "Check that the document opens at that URL without a sign-in, and is of OpenAPI 3.0 or 3.1.";
        }
        return switch (fault) {
            case UNREACHABLE ->
                "Check the host name and port, and that Gatehouse's machine can reach it. Behind a proxy, see HTTPS_PROXY and NO_PROXY.";
            case TIMEOUT -> "If it starts cold, test again. Otherwise a firewall may be dropping the connection.";
            case FORBIDDEN, NEEDS_SCOPE ->
                "Give it a key that may list its tools, or let Gatehouse's address through whatever stands in front of it.";
            default ->
                "Look up the path of its MCP endpoint in its manual. For a REST API, also give its OpenAPI document.";
        };
    }
}
