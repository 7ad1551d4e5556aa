package dev.gatehouse.scim;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.json.Json;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The documents in which the server describes itself (RFC 7644, 4). The schemas name the attributes that Gatehouse acts on; it keeps any other too. */
final class ScimDescription {
    private ScimDescription() {}

    /** Empty if the name is that of no such document. */
    static Optional<JsonNode> of(String name, @Nullable String id) {
        return switch (name.toLowerCase(Locale.ROOT)) {
            case "serviceproviderconfig" -> Optional.of(configuration());
            case "resourcetypes" -> Optional.of(oneOrAll(List.of(resourceType("User"), resourceType("Group")), id));
            case "schemas" -> Optional.of(oneOrAll(List.of(userSchema(), groupSchema()), id));
            default -> Optional.empty();
        };
    }

    private static JsonNode oneOrAll(List<ObjectNode> all, @Nullable String id) {
        if (id == null) {
            return ScimQueries.listResponse(all, all.size(), 1);
        }
        return all.stream()
                .filter(one -> one.path("id").asText().equalsIgnoreCase(id))
                .findFirst()
                .orElseThrow(() -> Refusal.notFound("There is nothing with this id."));
    }

    private static ObjectNode configuration() {
        ObjectNode configuration = document("ServiceProviderConfig");
        configuration.putObject("patch").put("supported", true);
        configuration.putObject("filter").put("supported", true).put("maxResults", ScimQueries.MAX_PAGE);
        configuration
                .putObject("bulk")
                .put("supported", false)
                .put("maxOperations", 0)
                .put("maxPayloadSize", 0);
        Stream.of("changePassword", "sort", "etag")
                .forEach(feature -> configuration.putObject(feature).put("supported", false));
        configuration
                .putArray("authenticationSchemes")
                .addObject()
                .put("type", "oauthbearertoken")
                .put("name", "Bearer token")
                .put("description", "The Identity Provider's scimToken.");
        return configuration;
    }

    private static ObjectNode resourceType(String name) {
        return document("ResourceType")
                .put("id", name)
                .put("name", name)
                .put("endpoint", "/" + name + "s")
                .put("schema", AttributePath.CORE + name);
    }

    private static ObjectNode userSchema() {
        return schema(
                "User",
                attribute("userName", "string").put("required", true).put("uniqueness", "server"),
                attribute("active", "boolean"),
                attribute("displayName", "string"),
                complex("name", false, "formatted", "givenName", "familyName"),
                complex("emails", true, "value", "type"));
    }

    private static ObjectNode groupSchema() {
        return schema(
                "Group",
                attribute("displayName", "string").put("required", true).put("uniqueness", "server"),
                complex("members", true, "value"));
    }

    private static ObjectNode schema(String name, ObjectNode... attributes) {
        ObjectNode schema =
                document("Schema").put("id", AttributePath.CORE + name).put("name", name);
        schema.putArray("attributes").addAll(List.of(attributes));
        return schema;
    }

    private static ObjectNode complex(String name, boolean multiValued, String... parts) {
        ObjectNode complex = attribute(name, "complex").put("multiValued", multiValued);
        Stream.of(parts)
                .forEach(part -> complex.withArrayProperty("subAttributes").add(attribute(part, "string")));
        return complex;
    }

    private static ObjectNode attribute(String name, String type) {
        return Json.object()
                .put("name", name)
                .put("type", type)
                .put("multiValued", false)
                .put("required", false)
                .put("caseExact", false)
                .put("mutability", "readWrite")
                .put("returned", "default")
                .put("uniqueness", "none");
    }

    private static ObjectNode document(String resourceType) {
        ObjectNode document = Json.object();
        document.putArray("schemas").add(AttributePath.CORE + resourceType);
        document.putObject("meta").put("resourceType", resourceType);
        return document;
    }
}
