package dev.gatehouse.scim;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.base.Splitter;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.directory.DirectoryEntry;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.db.ClusterSync;
import dev.gatehouse.platform.http.Bodies;
import dev.gatehouse.platform.http.ClientAddresses;
import dev.gatehouse.platform.http.ErrorReplies;
import dev.gatehouse.platform.http.Headers;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.limits.RateLimits;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.Entry;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.Spec;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Serves one SCIM request: it checks the provider's token, and hands the request to what serves its method. */
@Service
public class ScimEndpoint {
    private static final int MAX_BODY = 8 * 1024 * 1024;

    private final ScimQueries queries;
    private final ScimChanges changes;
    private final PolicyEngine engine;
    private final ClusterSync sync;
    private final ClientAddresses addresses;
    private final RateLimits limits;
    private final AuditLog audit;
    private final String baseUrl;

    @Inject
    public ScimEndpoint(
            ScimQueries queries,
            ScimChanges changes,
            PolicyEngine engine,
            ClusterSync sync,
            ClientAddresses addresses,
            RateLimits limits,
            AuditLog audit,
            Settings settings) {
        this.queries = queries;
        this.changes = changes;
        this.engine = engine;
        this.sync = sync;
        this.addresses = addresses;
        this.limits = limits;
        this.audit = audit;
        baseUrl = settings.baseUrl();
    }

    /** The path is what follows /scim/v2/. */
    Reply serve(String providerName, String path, HttpServletRequest request) {
        IdentityProvider.Interactive provider = authenticate(providerName, request);
        List<String> segments = Splitter.on('/').omitEmptyStrings().splitToList(path);
        String name = segments.isEmpty() || segments.size() > 2 ? "" : segments.get(0);
        String id = segments.size() == 2 ? Text.line(segments.get(1), 200) : null;
        Optional<JsonNode> description =
                request.getMethod().equals("GET") ? ScimDescription.of(name, id) : Optional.empty();
        if (description.isPresent()) {
            return reply(200, description.get());
        }
        ScimCollection collection = new ScimCollection(
                provider,
                DirectoryEntry.directoryOf(engine.snapshot(), providerName),
                typeOf(name),
                baseUrl + "/idp/" + providerName + "/scim/v2");
        return id == null ? serveCollection(collection, request) : serveOne(collection, id, request);
    }

    private Reply serveCollection(ScimCollection collection, HttpServletRequest request) {
        return switch (request.getMethod()) {
            case "GET" -> reply(200, queries.list(collection, Params.ofQuery(request)));
            case "POST" -> {
                DirectoryEntry made = changes.create(collection, bodyOf(request));
                yield reply(201, queries.resourceOf(collection, made))
                        .withHeader("Location", collection.locationOf(made));
            }
            default -> throw notAllowed("GET, POST");
        };
    }

    private Reply serveOne(ScimCollection collection, String id, HttpServletRequest request) {
        return switch (request.getMethod()) {
            case "GET" -> reply(200, queries.get(collection, id, Params.ofQuery(request)));
            case "PUT" -> reply(200, queries.resourceOf(collection, changes.replace(collection, id, bodyOf(request))));
            case "PATCH" -> {
                DirectoryEntry changed = changes.patch(collection, id, bodyOf(request));
                // A group's members can be many, and neither Entra ID nor Okta reads them here.
                yield collection.type() == DirectoryEntry.Type.GROUP
                        ? Reply.empty(204)
                        : reply(200, queries.resourceOf(collection, changed));
            }
            case "DELETE" -> {
                changes.delete(collection, id);
                yield Reply.empty(204);
            }
            default -> throw notAllowed("GET, PUT, PATCH, DELETE");
        };
    }

    /** A provider that is disabled may still push: its leavers must be out when it is enabled again. */
    private IdentityProvider.Interactive authenticate(String name, HttpServletRequest request) {
        sync.requireCurrent();
        Spec spec = engine.snapshot()
                .entry(Kind.IDENTITY_PROVIDER, name)
                .map(Entry::spec)
                .orElse(null);
        if (!(spec instanceof IdentityProvider.Interactive provider) || provider.scimToken() == null) {
            throw Refusal.notFound("No Identity Provider of that name has a scimToken.");
        }
        String given = Headers.credentials(request, "Bearer");
        if (given == null || !Secrets.same(Secrets.hash(given), Secrets.hash(requireNonNull(provider.scimToken())))) {
            limits.take(Setting.RATE_LIMIT_SIGN_IN, addresses.of(request));
            String reason = given == null ? "The request has no bearer token." : "The token is not the scimToken.";
            throw new Refusal(401, "unauthorized", reason)
                    .withHeader("WWW-Authenticate", "Bearer")
                    .withEvent(audit.record(AuditEvent.failure("scim.refused", reason)
                            .with("idp", name)
                            .from(addresses.of(request))));
        }
        return provider;
    }

    private static DirectoryEntry.Type typeOf(String name) {
        return switch (name.toLowerCase(Locale.ROOT)) {
            case "users" -> DirectoryEntry.Type.USER;
            case "groups" -> DirectoryEntry.Type.GROUP;
            default -> throw Refusal.notFound("There is nothing at this address. The resources are Users and Groups.");
        };
    }

    private static JsonNode bodyOf(HttpServletRequest request) {
        try {
            return Json.parseObject(Text.decode(Bodies.read(request, MAX_BODY)).getBytes(UTF_8));
        } catch (IllegalArgumentException e) {
            throw Refusal.badRequest("invalidSyntax", "The body cannot be read: " + e.getMessage() + ".");
        }
    }

    private static Refusal notAllowed(String methods) {
        return new Refusal(405, "invalid_request", "This address takes " + methods + ".").withHeader("Allow", methods);
    }

    private static Reply reply(int status, JsonNode body) {
        return Reply.of(status, ErrorReplies.SCIM_JSON, Json.bytes(body));
    }
}
