package dev.gatehouse.gateway.upstream.rest;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import java.util.stream.Collectors;

/** Writes the fields of a form as a request's body. */
final class FormBodies {
    private FormBodies() {}

    /** A field without a style of its own is repeated for each item of a list, and is JSON if it is an object. */
    static String urlEncoded(Endpoint.Body body, JsonNode fields) {
        return fields.propertyStream()
                .filter(field -> !field.getValue().isNull())
                .flatMap(field -> {
                    Endpoint.Style usual = field.getValue().isObject() ? Endpoint.Style.JSON : Endpoint.Style.FORM;
                    return Styles.asFields(
                            field.getKey(), body.styles().getOrDefault(field.getKey(), usual), field.getValue())
                            .stream();
                })
                .map(Styles.Field::encoded)
                .collect(Collectors.joining("&"));
    }

    /** A model can give only text, so that is what a file holds. */
    static String multipart(Endpoint.Body body, JsonNode fields, String boundary) {
        StringBuilder parts = new StringBuilder();
        fields.forEachEntry((name, given) -> {
            if (!name.matches("[^\"\\\\\\p{Cntrl}]+")) {
                throw new BadArgument(Endpoint.BODY, "has a member whose name cannot be sent");
            }
            for (JsonNode value : given.isArray() ? given : given.isNull() ? List.<JsonNode>of() : List.of(given)) {
                parts.append("--" + boundary + "\r\nContent-Disposition: form-data; name=\"" + name + "\"")
                        .append(body.files().contains(name) ? "; filename=\"" + name + "\"" : "")
                        .append(value.isContainerNode() ? "\r\nContent-Type: application/json" : "")
                        .append("\r\n\r\n" + Styles.textOf(value) + "\r\n");
            }
        });
        return parts + "--" + boundary + "--\r\n";
    }
}
