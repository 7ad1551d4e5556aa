package dev.gatehouse.oauth;

import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Check;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.Resources;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.util.List;
import java.util.Optional;

/** Turns the resource parameters of a request (RFC 8707) into the audiences of its token. */
@Service
public class Targets {
    private static final int MAX_RESOURCES = 10;

    private final PolicyEngine engine;
    private final AuditLog audit;
    private final List<String> configuredDefault;

    @Inject
    public Targets(PolicyEngine engine, AuditLog audit, Settings settings) {
        this.engine = engine;
        this.audit = audit;
        configuredDefault =
                settings.list(Setting.DEFAULT_RESOURCE, url -> WebUrl.parse(url).toString());
    }

    /**
     * Chooses the audiences of a new grant. A request that names no resource gets the configured default, or else the
     * only server that its client has a policy for.
     */
    public List<Audience> choose(Caller caller, List<String> resources) {
        if (!resources.isEmpty() || !configuredDefault.isEmpty()) {
            return resolve(caller, resources.isEmpty() ? configuredDefault : resources);
        }
        Snapshot snapshot = engine.snapshot();
        List<String> servers = snapshot.serversFor(caller, false);
        if (servers.size() != 1) {
            throw refuse(
                    caller,
                    servers.isEmpty()
                            ? "The request names no resource, and no policy gives this client access to any server."
                            : "The request names no resource, and this client may use several servers. Send the server's URL as resource.",
                    "the client has policies for " + servers);
        }
        ServerWorkload server = snapshot.enabled(Kind.SERVER_WORKLOAD, servers.get(0), ServerWorkload.class)
                .orElseThrow();
        return List.of(new Audience(server.name(), server.url().text()));
    }

    /**
     * Chooses the audiences of a later token of a grant. The request may narrow the grant's resources, and never widen
     * them.
     */
    public List<Audience> narrow(Caller caller, List<Audience> granted, List<String> resources) {
        // The URLs are resolved again, so that a grant does not follow its server's name to a URL that nobody consented
        // to.
        List<Audience> asked = resolve(
                caller,
                resources.isEmpty() ? granted.stream().map(Audience::identifier).toList() : resources);
        List<Audience> stillValid =
                granted.stream().filter(this::stillNamesItsServer).toList();
        for (Audience audience : asked) {
            if (stillValid.stream().noneMatch(candidate -> candidate.covers(audience))) {
                throw refuse(
                        caller,
                        "The resource " + audience.identifier() + " is not one that was granted.",
                        "granted: " + granted.stream().map(Audience::identifier).toList());
            }
        }
        return asked;
    }

    public List<Audience> resolve(Caller caller, List<String> resources) {
        if (resources.size() > MAX_RESOURCES) {
            throw invalid("A request may name at most " + MAX_RESOURCES + " resources.");
        }
        Resources known = engine.snapshot().resources();
        return resources.stream()
                .map(resource -> resolveOne(caller, known, resource))
                .distinct()
                .toList();
    }

    private Audience resolveOne(Caller caller, Resources known, String resource) {
        WebUrl url;
        try {
            url = WebUrl.parse(resource);
        } catch (IllegalArgumentException e) {
            throw invalid("The resource is refused: " + e.getMessage() + ".");
        }
        Optional<Audience> audience = known.resolve(url);
        if (audience.isPresent()) {
            return audience.get();
        }
        // The message leaves out the URL's query, because people put keys there.
        String shown = url.origin() + url.path() + (url.query().isEmpty() ? "" : "?...");
        throw refuse(
                caller,
                "Gatehouse protects no server at " + shown + ".",
                known.nearMiss(url).orElse("no Server Workload is on that host"));
    }

    private boolean stillNamesItsServer(Audience audience) {
        return engine.snapshot()
                .resources()
                .resolve(WebUrl.parse(audience.identifier()))
                .filter(now -> now.server().equals(audience.server()))
                .isPresent();
    }

    private Refusal refuse(Caller caller, String summary, String detail) {
        return invalid(summary)
                .withEvent(audit.record(new AuditEvent("access.decision", AuditEvent.Outcome.DENIED)
                        .caller(caller)
                        .with("reason", summary)
                        .withJson(
                                "explanation",
                                Check.failed(
                                        Check.Part.SERVER,
                                        "resource",
                                        summary,
                                        "a resource that names one permitted Server Workload",
                                        detail))));
    }

    static Refusal invalid(String message) {
        return Refusal.badRequest("invalid_target", message);
    }
}
