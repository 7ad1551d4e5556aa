package dev.gatehouse.scim;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Names an attribute, as in emails[type eq "work"].value (RFC 7644, 3.10).
 *
 * @param extension the URN of the schema that it belongs to; null for the core one
 * @param filter picks among the values of an attribute that has several
 */
record AttributePath(
        @Nullable String extension,
        String attribute,
        @Nullable Filter filter,
        @Nullable String part) {
    static final String CORE = "urn:ietf:params:scim:schemas:core:2.0:";
    static final String ENTERPRISE = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";

    /** The text is the name before any bracket. */
    static AttributePath of(String name, @Nullable Filter filter, @Nullable String partAfterFilter) {
        if (name.equalsIgnoreCase(ENTERPRISE)) {
            return new AttributePath(null, ENTERPRISE, filter, partAfterFilter);
        }
        int colon = name.lastIndexOf(':');
        boolean isCore = colon < 0 || name.regionMatches(true, 0, CORE, 0, CORE.length());
        String local = name.substring(colon + 1);
        int dot = local.indexOf('.');
        String attribute = dot < 0 ? local : local.substring(0, dot);
        String extension = isCore ? null : name.substring(0, colon);
        // Entra ID names the manager without its schema.
        return new AttributePath(
                isCore && attribute.equalsIgnoreCase("manager") ? ENTERPRISE : extension,
                attribute,
                filter,
                dot < 0 ? partAfterFilter : local.substring(dot + 1));
    }

    boolean isPlain(String name) {
        return extension == null && filter == null && part == null && attribute.equalsIgnoreCase(name);
    }

    List<JsonNode> valuesIn(JsonNode resource) {
        JsonNode holder = extension == null ? resource : Attributes.get(resource, extension);
        return Attributes.valuesOf(Attributes.get(holder, attribute)).stream()
                .filter(value -> filter == null || filter.matches(value))
                .flatMap(value ->
                        part == null ? Stream.of(value) : Attributes.valuesOf(Attributes.get(value, part)).stream())
                .toList();
    }
}
