package dev.gatehouse.console;

import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.identity.People;
import dev.gatehouse.oauth.clients.RegisteredClients;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.Client;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.reach.Group;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Puts names to the opaque IDs of people and of self-registered clients. */
@Named
@RequestScoped
public class Names {
    @Inject
    RegisteredClients clients;

    @Inject
    People people;

    private final Map<String, String> ofClients = new HashMap<>();
    private final Map<String, String> ofPeople = new HashMap<>();

    /** Part of the ID stays in it, since any client can choose any name. */
    public String client(String id) {
        return !id.startsWith(Client.DYNAMIC_PREFIX)
                ? id
                : ofClients.computeIfAbsent(
                        id,
                        unused -> clients.find(id)
                                .map(client -> client.name() + " (" + id.substring(0, 10) + ")")
                                .orElse(id));
    }

    /** A row of the matrix that stands for one subject gets that person's name. */
    public String group(Group group) {
        return group.onlyPerson()
                .map(user -> "only " + person(user.idp(), user.subject()))
                .orElse(group.label());
    }

    /** A local account's subject is its name. For a record that lacks the provider, give an empty one. */
    public String person(@Nullable String idp, @Nullable String subject) {
        if (subject == null || subject.isEmpty() || IdentityProvider.LOCAL.equals(idp)) {
            return requireNonNullElse(subject, "");
        }
        return ofPeople.computeIfAbsent(User.key(requireNonNullElse(idp, ""), subject), key -> {
            List<People.Person> found = key.startsWith(":")
                    ? people.named(null, subject)
                    : people.withKey(key).stream().toList();
            return found.size() == 1 ? found.get(0).user().label() : subject;
        });
    }
}
