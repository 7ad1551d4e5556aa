package dev.gatehouse.scim;

import dev.gatehouse.directory.DirectoryEntry;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.policy.model.IdentityProvider;

/** The users or the groups of one provider. The URL is that of its SCIM endpoint. */
record ScimCollection(IdentityProvider.Interactive provider, String directory, DirectoryEntry.Type type, String url) {
    /** User or Group. */
    String resourceType() {
        return type == DirectoryEntry.Type.USER ? "User" : "Group";
    }

    String locationOf(DirectoryEntry entry) {
        return url + "/" + resourceType() + "s/" + entry.id();
    }

    Refusal notFound() {
        return Refusal.notFound("There is no " + resourceType() + " with this id.");
    }
}
