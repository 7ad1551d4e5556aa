package dev.gatehouse.admin;

import dev.gatehouse.config.Actor;
import dev.gatehouse.config.Item;
import dev.gatehouse.config.StoredSecrets;
import dev.gatehouse.platform.Refusal;

/** Who is using the console or the API. An auditor may read everything and change nothing. */
public record Admin(Actor actor, boolean mayWrite) {
    /**
     * Returns the actor of a change, and refuses an auditor. Every service method that changes something gets its actor
     * from here, so none can forget the check.
     */
    public Actor writer() {
        if (!mayWrite) {
            throw new Refusal(403, "insufficient_scope", "An auditor cannot change anything.");
        }
        return actor;
    }

    /** An entry as this person may see it. Its secret keys are still in it. */
    public Item view(Item item) {
        return StoredSecrets.withoutSecretArguments(mayWrite ? item : StoredSecrets.withoutQueries(item));
    }
}
