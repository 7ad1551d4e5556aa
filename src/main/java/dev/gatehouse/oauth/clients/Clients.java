package dev.gatehouse.oauth.clients;

import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.Client;
import dev.gatehouse.policy.model.Kind;
import jakarta.inject.Inject;
import java.util.Optional;
import java.util.regex.Pattern;

/** Finds a client by its ID. The three origins have IDs of different forms, so none can take another's. */
@Service
public class Clients {
    private static final Pattern DYNAMIC_ID = Pattern.compile(Client.DYNAMIC_PREFIX + "[\\w-]{1,60}");

    private final PolicyEngine engine;
    private final RegisteredClients registered;
    private final MetadataDocuments documents;
    private final boolean acceptsDocuments;

    @Inject
    public Clients(PolicyEngine engine, RegisteredClients registered, MetadataDocuments documents, Settings settings) {
        this.engine = engine;
        this.registered = registered;
        this.documents = documents;
        acceptsDocuments = settings.isOn(Setting.CLIENT_METADATA_DOCUMENTS);
    }

    public OAuthClient require(String id) {
        if (acceptsDocuments && id.contains("://")) {
            return documents.load(id);
        }
        Optional<OAuthClient> client = DYNAMIC_ID.matcher(id).matches()
                ? registered.find(id)
                : engine.snapshot().enabled(Kind.CLIENT, id, Client.class).map(OAuthClient::of);
        return client.orElseThrow(
                () -> invalid("This client is not registered, or is disabled.")
                        .withDetail(
                                "advice",
                                "If it worked before, remove the server from your application, or clear its saved sign-in, and add it again. It will then register anew."));
    }

    /** Notes that a user has allowed the client, or that it has got a token. Until then little is stored of it, and not for long. */
    public void markUsed(OAuthClient client) {
        if (client.origin() == OAuthClient.Origin.METADATA_DOCUMENT) {
            documents.keep(client.id());
        } else {
            registered.markUsed(client.id());
        }
    }

    /** True if the ID is that of a client which Gatehouse knows of, enabled or not. It fetches nothing. */
    public boolean isKnown(String id) {
        return engine.snapshot().entry(Kind.CLIENT, id).isPresent()
                || engine.snapshot().namesExactly(id)
                || documents.isKept(id)
                || (DYNAMIC_ID.matcher(id).matches() && registered.find(id).isPresent());
    }

    static Refusal invalid(String message) {
        return Refusal.badRequest("invalid_client", message);
    }
}
