package dev.gatehouse.gateway.registry;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.http.Routes;
import dev.gatehouse.platform.json.Json;
import jakarta.inject.Inject;
import jakarta.servlet.annotation.WebServlet;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeParseException;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** /v0.1/servers, read-only. It is a servlet because a name has a slash in it, which clients send encoded or not. */
@WebServlet(urlPatterns = {Routes.REGISTRY, Routes.REGISTRY + "/*"})
public class RegistryServlet extends HttpServlet {
    private static final int USUAL_LIMIT = 30;
    private static final int MAX_LIMIT = 100;
    private static final Pattern ONE_SERVER = Pattern.compile("/([^/]+/[^/]+)(?:(/versions)(?:/([^/]+))?)?/?");

    @Inject
    Registry registry;

    @Override
    protected void service(HttpServletRequest request, HttpServletResponse response) throws IOException {
        Reply reply;
        try {
            reply = switch (request.getMethod()) {
                case "GET", "HEAD" -> Reply.json(read(request));
                case "OPTIONS" -> Reply.empty(204);
                default ->
                    throw new Refusal(
                            405,
                            "invalid_request",
                            "This registry is read-only. Entries are listed in Gatehouse's configuration.");
            };
        } catch (Refusal refusal) {
            reply = Reply.json(refusal.status(), Map.of("error", refusal.reason()));
        }
        // Editors ask from their own origins, and it holds nothing that is not public.
        reply.withHeader("Access-Control-Allow-Origin", "*")
                .withHeader("Access-Control-Allow-Methods", "GET, OPTIONS")
                .withHeader("Access-Control-Allow-Headers", "Authorization, Content-Type, *")
                .withHeader("Allow", "GET, OPTIONS")
                .writeTo(response);
    }

    private ObjectNode read(HttpServletRequest request) {
        Registry.Listing listing = registry.listing();
        String path = requireNonNullElse(request.getPathInfo(), "/").replaceAll("(?i)%2f", "/");
        if (path.equals("/")) {
            return search(listing, Params.ofQuery(request));
        }
        Matcher parts = ONE_SERVER.matcher(path);
        ObjectNode entry = parts.matches() ? listing.entries().get(parts.group(1)) : null;
        if (entry == null || !isItsVersion(parts.group(3))) {
            throw Refusal.notFound("Server not found");
        }
        return parts.group(2) != null && parts.group(3) == null ? listOf(List.of(entry), null) : entry;
    }

    private static ObjectNode search(Registry.Listing listing, Params query) {
        String sought = query.get("search", "").toLowerCase(Locale.ROOT);
        boolean anyFits =
                isItsVersion(query.get("version")) && !listing.madeAt().isBefore(updatedSince(query));
        int limit = limitOf(query);
        List<Map.Entry<String, ObjectNode>> found =
                listing.entries().tailMap(query.get("cursor", ""), false).entrySet().stream()
                        .filter(entry -> anyFits && entry.getKey().contains(sought))
                        .limit(limit + 1L)
                        .toList();
        return listOf(
                found.stream().limit(limit).map(Map.Entry::getValue).toList(),
                found.size() > limit ? found.get(limit - 1).getKey() : null);
    }

    private static ObjectNode listOf(List<ObjectNode> entries, @Nullable String nextCursor) {
        ObjectNode list = Json.object();
        list.putArray("servers").addAll(entries);
        ObjectNode metadata = list.putObject("metadata").put("count", entries.size());
        if (nextCursor != null) {
            metadata.put("nextCursor", nextCursor);
        }
        return list;
    }

    private static boolean isItsVersion(@Nullable String asked) {
        return asked == null || asked.equals("latest") || asked.equals(Registry.VERSION);
    }

    private static int limitOf(Params query) {
        String given = query.get("limit", String.valueOf(USUAL_LIMIT));
        if (!given.matches("[1-9]\\d{0,8}")) {
            throw Refusal.invalidRequest("limit must be a whole number from 1 on.");
        }
        return Math.min(MAX_LIMIT, Integer.parseInt(given));
    }

    private static Instant updatedSince(Params query) {
        try {
            return OffsetDateTime.parse(
                            query.get("updated_since", "1970-01-01T00:00:00Z").replace(' ', '+'))
                    .toInstant();
        } catch (DateTimeParseException e) {
            throw Refusal.invalidRequest("updated_since must be a time such as 2026-03-01T08:00:00Z.");
        }
    }
}
