package dev.gatehouse.identity;

import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.User;
import jakarta.inject.Inject;

/**
 * Keeps apart the users of two SAML providers that have stood behind one entry. An entry need not state its entity ID, so its metadata
 * can come to describe another provider with no edit that shows it. That one's users must inherit nothing from the first one's.
 */
@Service
public class SamlEntities {
    private final RecordStore<String> firstEntities;

    @Inject
    public SamlEntities(SharedState state) {
        firstEntities = state.store("saml-entity", String.class);
    }

    /** The user as they are if they come from the first provider that this entry has had, and otherwise in a realm of their own. */
    User placed(User user) {
        String entity = user.claims().path("iss").asText();
        String key = user.idp() + " " + user.realm();
        firstEntities.add(key, entity, RecordStore.FOR_EVER);
        return firstEntities.get(key).orElseThrow().equals(entity) ? user : user.apartAs(Secrets.hash(entity));
    }
}
