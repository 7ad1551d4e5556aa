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
import dev.gatehouse.policy.model.Url;
import dev.gatehouse.tokens.Grant;
import dev.gatehouse.tokens.Outdated;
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
            return resolve(caller, resources.isEmpty() ? configuredDefault : resources, List.of());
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
    public List<Audience> ofGrant(Grant grant, List<String> resources) {
        Snapshot snapshot = engine.snapshot();
        // A grant must not follow its server's name to a URL that nobody consented to.
        List<Audience> standing = grant.audiences().stream()
                .filter(audience -> !Outdated.audience(snapshot, grant, audience))
                .toList();
        if (standing.isEmpty()
                || (resources.isEmpty() && standing.size() < grant.audiences().size())) {
            throw Refusal.badRequest(
                    "invalid_grant", "A server of this grant is gone or has another URL. Authorize again.");
        }
        return narrow(grant.caller(), standing, resources);
    }

    /** The audiences that the resources name, each of which must be among those granted. With no resource, all of those. */
    public List<Audience> narrow(Caller caller, List<Audience> granted, List<String> resources) {
        if (resources.isEmpty()) {
            return granted;
        }
        List<Audience> asked = resolve(caller, resources, granted);
        for (Audience audience : asked) {
            if (granted.stream().noneMatch(candidate -> candidate.covers(audience))) {
                throw refuse(
                        caller,
                        "The resource " + Url.masked(audience.identifier()) + " is not one that was granted.",
                        "granted: "
                                + granted.stream()
                                        .map(Audience::identifier)
                                        .map(Url::masked)
                                        .toList());
            }
        }
        return asked;
    }

    /** The audiences of those resources that Gatehouse protects. It refuses only if there is none. */
    public List<Audience> knownAmong(Caller caller, List<String> resources) {
        Resources known = engine.snapshot().resources();
        List<Audience> audiences = resources.stream()
                .flatMap(resource -> WebUrl.tryParse(resource).flatMap(known::resolve).stream())
                .distinct()
                .toList();
        return audiences.isEmpty() ? resolve(caller, resources.subList(0, 1), List.of()) : audiences;
    }

    /** An identifier that was granted keeps the server that it meant then. */
    private List<Audience> resolve(Caller caller, List<String> resources, List<Audience> granted) {
        if (resources.size() > MAX_RESOURCES) {
            throw invalid("A request may name at most " + MAX_RESOURCES + " resources.");
        }
        Resources known = engine.snapshot().resources();
        return resources.stream()
                .map(resource -> resolveOne(caller, known, granted, resource))
                .distinct()
                .toList();
    }

    private Audience resolveOne(Caller caller, Resources known, List<Audience> granted, String resource) {
        WebUrl url;
        try {
            url = WebUrl.parse(resource);
        } catch (IllegalArgumentException e) {
            throw invalid("The resource is refused: " + e.getMessage() + ".");
        }
        Optional<Audience> audience = granted.stream()
                .filter(candidate -> WebUrl.parse(candidate.identifier()).equals(url))
                .findFirst()
                .or(() -> known.resolve(url));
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
