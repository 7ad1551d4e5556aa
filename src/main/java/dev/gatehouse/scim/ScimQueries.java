package dev.gatehouse.scim;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Splitter;
import com.google.common.primitives.Ints;
import dev.gatehouse.directory.DirectoryEntry;
import dev.gatehouse.directory.DirectoryStore;
import dev.gatehouse.directory.ListedUsers;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import jakarta.inject.Inject;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;

/** Answers GET: one resource, or a page of those that match a filter. */
@Service
public class ScimQueries {
    static final int MAX_PAGE = 200;

    private static final int SCAN_BATCH = 500;
    private static final List<String> ALWAYS_RETURNED = List.of("schemas", "id");

    private final DirectoryStore store;
    private final ListedUsers listed;

    @Inject
    public ScimQueries(DirectoryStore store, ListedUsers listed) {
        this.store = store;
        this.listed = listed;
    }

    ObjectNode get(ScimCollection collection, String id, Params query) {
        DirectoryEntry entry =
                store.find(collection.directory(), collection.type(), id).orElseThrow(collection::notFound);
        return selected(resourceOf(collection, entry), query);
    }

    ObjectNode list(ScimCollection collection, Params query) {
        int startIndex = Math.max(1, numberIn(query, "startIndex", 1));
        int count = Ints.constrainToRange(numberIn(query, "count", MAX_PAGE), 0, MAX_PAGE);
        String written = query.get("filter");
        List<ObjectNode> page = new ArrayList<>();
        long total;
        if (written == null) {
            total = store.count(collection.directory(), collection.type());
            if (count > 0) {
                store.page(collection.directory(), collection.type(), startIndex - 1, count)
                        .forEach(entry -> page.add(selected(resourceOf(collection, entry), query)));
            }
        } else {
            Filter filter = FilterParser.filter(written);
            AtomicLong matches = new AtomicLong();
            forEachCandidate(collection, filter, entry -> {
                ObjectNode resource = resourceOf(collection, entry);
                if (filter.matches(resource) && matches.incrementAndGet() >= startIndex && page.size() < count) {
                    page.add(selected(resource, query));
                }
            });
            total = matches.get();
        }
        return listResponse(page, total, startIndex);
    }

    static ObjectNode listResponse(List<? extends JsonNode> page, long total, int startIndex) {
        ObjectNode response = Json.object();
        response.putArray("schemas").add("urn:ietf:params:scim:api:messages:2.0:ListResponse");
        response.put("totalResults", total).put("startIndex", startIndex).put("itemsPerPage", page.size());
        response.putArray("Resources").addAll(page);
        return response;
    }

    ObjectNode resourceOf(ScimCollection collection, DirectoryEntry entry) {
        ObjectNode resource = Json.object();
        ArrayNode schemas = resource.putArray("schemas").add(AttributePath.CORE + collection.resourceType());
        entry.attributes()
                .propertyStream()
                .map(Map.Entry::getKey)
                .filter(key -> key.startsWith("urn:"))
                .forEach(schemas::add);
        resource.put("id", entry.id()).setAll((ObjectNode) entry.attributes());
        if (entry.type() == DirectoryEntry.Type.GROUP) {
            resource.putArray(DirectoryEntry.MEMBERS)
                    .addAll(entry.attributes()
                            .path(DirectoryEntry.MEMBERS)
                            .valueStream()
                            .filter(member -> !listed.isDeletedUser(
                                    entry.directory(), member.path("value").asText()))
                            .toList());
        }
        resource.putObject("meta")
                .put("resourceType", collection.resourceType())
                .put("created", entry.createdAt().truncatedTo(ChronoUnit.MILLIS).toString())
                .put(
                        "lastModified",
                        entry.changedAt().truncatedTo(ChronoUnit.MILLIS).toString())
                .put("location", collection.locationOf(entry));
        return resource;
    }

    /** Providers look a resource up before each change, by one of three attributes. Any other filter reads them all. */
    private void forEachCandidate(ScimCollection collection, Filter filter, Consumer<DirectoryEntry> action) {
        for (Filter.Comparison equality : filter.equalities()) {
            Optional<List<DirectoryEntry>> found = lookUp(collection, equality);
            if (found.isPresent()) {
                found.get().forEach(action);
                return;
            }
        }
        List<DirectoryEntry> batch;
        int offset = 0;
        do {
            batch = store.page(collection.directory(), collection.type(), offset, SCAN_BATCH);
            batch.forEach(action);
            offset += SCAN_BATCH;
        } while (batch.size() == SCAN_BATCH);
    }

    private Optional<List<DirectoryEntry>> lookUp(ScimCollection collection, Filter.Comparison equality) {
        String directory = collection.directory();
        DirectoryEntry.Type type = collection.type();
        if (equality.path().isPlain("id")) {
            return Optional.of(store.find(directory, type, Text.line(equality.value(), 100)).stream()
                    .toList());
        }
        if (equality.path().isPlain(type.nameAttribute())) {
            return Optional.of(store.lookUp(directory, type, DirectoryStore.Key.NAME, equality.value()));
        }
        return equality.path().isPlain(DirectoryEntry.EXTERNAL_ID)
                ? Optional.of(store.lookUp(directory, type, DirectoryStore.Key.EXTERNAL_ID, equality.value()))
                : Optional.empty();
    }

    /** A part of an attribute asks for the whole attribute, and excludes none of it. */
    private static ObjectNode selected(ObjectNode resource, Params query) {
        List<AttributePath> wanted = pathsIn(query, "attributes");
        List<AttributePath> excluded = pathsIn(query, "excludedAttributes");
        resource.properties().removeIf(member -> {
            String name = member.getKey();
            boolean isWanted = wanted.isEmpty()
                    || wanted.stream()
                            .anyMatch(path ->
                                    name.equalsIgnoreCase(requireNonNullElse(path.extension(), path.attribute())));
            return !ALWAYS_RETURNED.contains(name)
                    && (!isWanted || excluded.stream().anyMatch(path -> path.isPlain(name)));
        });
        return resource;
    }

    private static List<AttributePath> pathsIn(Params query, String parameter) {
        return Splitter.on(',')
                .trimResults()
                .omitEmptyStrings()
                .splitToStream(query.get(parameter, ""))
                .map(FilterParser::path)
                .toList();
    }

    private static int numberIn(Params query, String parameter, int fallback) {
        String text = query.get(parameter);
        Integer number = text == null ? Integer.valueOf(fallback) : Ints.tryParse(text.strip());
        if (number == null) {
            throw Attributes.invalid(parameter + " must be a whole number.");
        }
        return number;
    }
}
