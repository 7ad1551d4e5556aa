package dev.gatehouse.gateway.upstream.rest;

import dev.gatehouse.policy.model.CredentialProvider;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * How a tool's arguments become a request.
 *
 * @param method in capitals
 * @param path as the document has it, with its placeholders
 */
record Endpoint(
        String method,
        String path,
        List<Input> inputs,
        @Nullable Body body) {
    /** The argument that holds the request's body. */
    static final String BODY = "body";

    /** One of OpenAPI's ways to write a list or an object as text, such as form or deepObject. The style json stands for content. */
    record Style(String name, boolean explode) {
        static final Style FORM = new Style("form", true);
        static final Style JSON = new Style("json", false);
    }

    /**
     * One parameter.
     *
     * @param argument its name in the tool's schema
     * @param place path, query or header
     * @param members those that it may have as an object: none if it is no object, and null if the schema leaves them open
     */
    record Input(
            String argument,
            String name,
            String place,
            boolean required,
            Style style,
            @Nullable Set<String> members) {}

    /**
     * The request's body.
     *
     * @param styles those of a form's fields that have one
     * @param files the fields of a multipart form that are files
     */
    record Body(Format format, String mediaType, boolean required, Map<String, Style> styles, Set<String> files) {}

    /** In the order in which they are preferred. */
    enum Format {
        JSON,
        FORM,
        MULTIPART,
        TEXT;

        static Optional<Format> of(String mediaType) {
            String type = mediaType.replaceFirst(";.*", "").strip().toLowerCase(Locale.ROOT);
            if (!CredentialProvider.isHeaderValue(mediaType)) {
                return Optional.empty();
            }
            if (type.matches("(application|text)/([\\w.*-]+\\+)?json|\\*/\\*|application/\\*")) {
                return Optional.of(JSON);
            }
            return switch (type) {
                case "application/x-www-form-urlencoded" -> Optional.of(FORM);
                case "multipart/form-data" -> Optional.of(MULTIPART);
                default -> Optional.of(TEXT).filter(text -> type.matches("text/[\\w.+-]+"));
            };
        }
    }
}
