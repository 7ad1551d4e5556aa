package dev.gatehouse.policy.model;

import static java.util.Objects.requireNonNullElse;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Whose subjects a SAML entry's users have, as far as the entry itself says.
 *
 * @param entityId null unless the entry or its inline metadata states one
 */
record SamlUserSource(@Nullable String entityId, String metadata, String subject) {
    private static final Pattern ENTITY_ID = Pattern.compile("\\bentityID\\s*=\\s*[\"']([^\"']*)");

    static SamlUserSource of(IdentityProvider.Saml saml) {
        String attribute = saml.subjectAttribute();
        return new SamlUserSource(
                entityIdOf(saml), metadataOf(saml), attribute == null ? "NameID " + saml.nameIdFormat() : attribute);
    }

    /** The entity ID decides where both state one. Otherwise only the same source of metadata shows the same provider. */
    boolean hasSameUsersAs(SamlUserSource other) {
        boolean sameProvider = (entityId != null && other.entityId != null)
                ? entityId.equals(other.entityId)
                : metadata.equals(other.metadata);
        return sameProvider && subject.equals(other.subject);
    }

    String asText() {
        return "saml " + requireNonNullElse(entityId, metadata) + " " + subject;
    }

    private static @Nullable String entityIdOf(IdentityProvider.Saml saml) {
        String inline = saml.metadata();
        if (saml.entityId() != null || inline == null) {
            return saml.entityId();
        }
        Matcher found = ENTITY_ID.matcher(inline);
        return found.find() ? found.group(1) : null;
    }

    /** A file counts by its name, so that moving the configuration's folder signs nobody out. */
    private static String metadataOf(IdentityProvider.Saml saml) {
        Url url = saml.metadataUrl();
        String file = saml.metadataFile();
        if (url != null) {
            return url.form().toString();
        }
        return file == null ? "inline" : file.replaceFirst("(?s).*[/\\\\]", "");
    }
}
