package dev.gatehouse.people;

import dev.gatehouse.credentials.Connections;
import dev.gatehouse.identity.People;
import dev.gatehouse.identity.Sessions;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.tokens.Grants;
import jakarta.inject.Inject;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;

/** Turns what an admin typed into a user's key. It takes the key, or a subject, e-mail address or name, with or without the provider in front. */
@Service
public class PeopleFinder {
    private static final int BATCH = 500;

    private final RecordStore<Boolean> done;
    private final People people;
    private final Grants grants;
    private final Sessions sessions;
    private final Connections connections;
    private final PolicyEngine engine;

    @Inject
    public PeopleFinder(
            SharedState state,
            People people,
            Grants grants,
            Sessions sessions,
            Connections connections,
            PolicyEngine engine) {
        done = state.store("people-recorded", Boolean.class);
        this.people = people;
        this.grants = grants;
        this.sessions = sessions;
        this.connections = connections;
        this.engine = engine;
    }

    /** Format version 1 has no record of people. Its users are taken from their grants and sessions, once. */
    public void recordEarlierUsers() {
        if (done.get("all").isPresent()) {
            return;
        }
        Set<String> seen = new HashSet<>();
        Consumer<User> record = user -> {
            if (isPerson(user) && seen.add(user.key())) {
                people.addIfUnknown(user);
            }
        };
        List<Grants.Live> batch = grants.live(null, null, null, BATCH);
        while (!batch.isEmpty()) {
            batch.forEach(
                    live -> Optional.ofNullable(live.grant().caller().user()).ifPresent(record));
            batch = grants.live(null, null, batch.get(batch.size() - 1).grant().id(), BATCH);
        }
        for (int offset = 0; !sessions.list(null, offset, 1).isEmpty(); offset += BATCH) {
            sessions.list(null, offset, BATCH)
                    .forEach(session -> record.accept(session.value().user()));
        }
        done.add("all", true, RecordStore.FOR_EVER);
    }

    /** The one user who is meant. It refuses if there is none, or several. */
    public String require(String typed) {
        List<String> keys = keysOf(typed);
        if (keys.isEmpty()) {
            throw Refusal.notFound(
                    "Nobody who has signed in matches " + Text.quote(typed)
                            + ", so nothing was done. Give a whole e-mail address, name or subject, or search for a part of it.");
        }
        if (keys.size() > 1) {
            throw new Refusal(
                            409,
                            "ambiguous",
                            "Several people match " + Text.quote(typed) + ", so nothing was done. Give one of these: "
                                    + Text.line(String.join(", ", keys), 1000) + ".")
                    .withDetail("matches", keys);
        }
        return keys.get(0);
    }

    /** A user's own key wins over anyone's name, which its owner may have chosen to look like that key. */
    public List<String> keysOf(String typed) {
        String text = Text.trim(typed);
        int colon = text.indexOf(':');
        String idp = colon < 0 ? "" : text.substring(0, colon);
        if (colon > 0 && isKnown(text)) {
            return List.of(text);
        }
        boolean namesProvider = idp.equals(IdentityProvider.LOCAL)
                || engine.snapshot().entry(Kind.IDENTITY_PROVIDER, idp).isPresent();
        List<People.Person> named =
                namesProvider ? people.named(idp, Text.trim(text.substring(colon + 1))) : people.named(null, text);
        return named.stream().map(person -> person.user().key()).sorted().toList();
    }

    private boolean isKnown(String userKey) {
        String local = User.key(IdentityProvider.LOCAL, "");
        return people.withKey(userKey).isPresent()
                || (userKey.startsWith(local)
                        && engine.snapshot()
                                .entry(Kind.LOCAL_ACCOUNT, userKey.substring(local.length()))
                                .isPresent())
                || !grants.live(userKey, null, null, 1).isEmpty()
                || !connections.of(userKey).isEmpty();
    }

    private boolean isPerson(User user) {
        return engine.snapshot()
                .enabled(Kind.IDENTITY_PROVIDER, user.idp(), IdentityProvider.Workload.class)
                .isEmpty();
    }
}
