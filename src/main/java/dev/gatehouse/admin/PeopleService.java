package dev.gatehouse.admin;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.config.Actor;
import dev.gatehouse.config.Item;
import dev.gatehouse.config.Problems;
import dev.gatehouse.directory.Ended;
import dev.gatehouse.identity.People;
import dev.gatehouse.people.Offboarding;
import dev.gatehouse.people.PeopleFinder;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.Directory;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.BlockedUser;
import dev.gatehouse.policy.model.Kind;
import jakarta.inject.Inject;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Finds people for the console and the API, and revokes or blocks them by whatever names them. */
@Service
public class PeopleService {
    public static final int PAGE_SIZE = 50;

    /**
     * One person as admins see them.
     *
     * @param user their key, provider:subject
     * @param out why they cannot get in; null if they can
     */
    public record PersonView(
            String user,
            String idp,
            String userId,
            String userName,
            @Nullable String name,
            @Nullable String email,
            Instant lastSignIn,
            @Nullable String out) {}

    /** Whom an action found, and what it ended. */
    public record Done(String user, int sessions, int grants, int connections) {
        public String inWords() {
            return new Ended(sessions, grants, connections).inWords();
        }
    }

    private final People people;
    private final PeopleFinder finder;
    private final Offboarding offboarding;
    private final ConfigService config;
    private final PolicyEngine engine;
    private final AuditLog audit;

    @Inject
    public PeopleService(
            People people,
            PeopleFinder finder,
            Offboarding offboarding,
            ConfigService config,
            PolicyEngine engine,
            AuditLog audit) {
        this.people = people;
        this.finder = finder;
        this.offboarding = offboarding;
        this.config = config;
        this.engine = engine;
        this.audit = audit;
    }

    /** By any part of a name, an e-mail address or a subject, or by a whole one with the provider in front. The latest sign-in comes first. */
    public List<PersonView> search(String text, int offset) {
        List<People.Person> exact = text.contains(":")
                ? finder.keysOf(text).stream()
                        .flatMap(key -> people.withKey(key).stream())
                        .toList()
                : List.of();
        List<People.Person> found = !exact.isEmpty()
                ? exact.stream().skip(offset).limit(PAGE_SIZE).toList()
                : people.search(text, offset, PAGE_SIZE);
        return found.stream().map(this::viewOf).toList();
    }

    public Done revoke(Admin admin, String typed) {
        Actor actor = admin.writer();
        String key = finder.require(typed);
        Ended ended = offboarding.endEverythingOf(key, actor);
        audit.recordDone(ended.describe(actor.event("user.revoked").with("name", key)));
        return new Done(key, ended.sessions(), ended.grants(), ended.connections());
    }

    /** Adds a Blocked User, unless an enabled one names them already, and then ends what they have. */
    public Done block(Admin admin, String typed) {
        admin.writer();
        String key = finder.require(typed);
        String idp = key.substring(0, key.indexOf(':'));
        String subject = key.substring(idp.length() + 1);
        boolean blocked = engine.snapshot().enabled(Kind.BLOCKED_USER, BlockedUser.class).stream()
                .anyMatch(entry ->
                        entry.identityProvider().equals(idp) && entry.subject().equals(subject));
        if (!blocked) {
            String label =
                    people.withKey(key).map(person -> person.user().label()).orElse(subject);
            ObjectNode entry = Json.object()
                    .put("name", entryNameFor(label))
                    .put("description", label)
                    .put("identityProvider", idp)
                    .put("subject", subject);
            config.apply(
                    admin,
                    ConfigService.creating(List.of(new Item(Kind.BLOCKED_USER, entry, false, 0)), new Problems()));
        }
        return revoke(admin, key);
    }

    private static String entryNameFor(String label) {
        String words =
                label.toLowerCase(Locale.ROOT).replaceAll("[^a-z0-9]+", "-").replaceFirst("^-", "");
        String id = Secrets.newId();
        return (words.substring(0, Math.min(words.length(), 40)) + "-" + id.substring(id.length() - 6))
                .replaceAll("^-|(?<=-)-", "");
    }

    /** The person as policy would see them after a sign-in now: with pushed groups, and a local account with its present claims. */
    public User asOfNow(People.Person person) {
        User known = person.user();
        User fresh = new User(
                        known.idp(), known.subject(), known.claims(), known.authTime(), null, known.realm(), 0, null)
                .asIfJustSignedIn();
        User listed = engine.directory().current(fresh, Directory.Origin.SIMULATION);
        return engine.snapshot().users().current(listed).orElse(listed);
    }

    public PersonView viewOf(People.Person person) {
        User user = person.user();
        return new PersonView(
                user.key(),
                user.idp(),
                user.subject(),
                user.label(),
                Json.text(user.claims(), "name"),
                Json.text(user.claims(), "email"),
                person.lastSignIn(),
                engine.snapshot().users().whyOut(asOfNow(person)));
    }
}
