package dev.gatehouse.console;

import dev.gatehouse.oauth.clients.RegisteredClients;
import dev.gatehouse.policy.model.Client;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import java.util.HashMap;
import java.util.Map;

/** Puts a name to the random ID of a self-registered client. */
@RequestScoped
public class ClientNames {
    @Inject
    RegisteredClients clients;

    private final Map<String, String> known = new HashMap<>();

    /** Returns the name to show for a client. Part of the ID stays in it, since any client can choose any name. */
    public String of(String id) {
        return !id.startsWith(Client.DYNAMIC_PREFIX)
                ? id
                : known.computeIfAbsent(
                        id,
                        unused -> clients.find(id)
                                .map(client -> client.name() + " (" + id.substring(0, 10) + ")")
                                .orElse(id));
    }
}
