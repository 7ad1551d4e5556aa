package dev.gatehouse.identity;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.crypto.Vault;
import dev.gatehouse.platform.db.Database;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.DirectoryNote;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Everyone who has signed in, with their latest claims, so that they can be found by another name than their subject. */
@Service
public class People {
    /** The claims by which people know a user. */
    private static final List<String> NAME_CLAIMS = List.of("email", "preferred_username", "upn", "name");

    private static final int MAX_NAME_LENGTH = 512;
    private static final int MAX_WITH_ONE_VALUE = 200;

    /**
     * It is stored, so keep its names.
     *
     * @param knownSince earlier events with this subject may be another person's
     */
    public record Person(User user, Instant lastSignIn, Instant knownSince) {
        /** The subject, and what else the console may show. */
        public List<String> names() {
            return Stream.concat(
                            Stream.of(user.subject(), user.label()),
                            NAME_CLAIMS.stream().map(claim -> Json.text(user.claims(), claim)))
                    .filter(Objects::nonNull)
                    .toList();
        }
    }

    /** An ID-JAG comes with every token, which must not mean a write for each. */
    private final Cache<String, JsonNode> recentlyAsserted = Caffeine.newBuilder()
            .maximumSize(10_000)
            .expireAfterWrite(Duration.ofHours(1))
            .executor(Runnable::run)
            .build();

    private final Database database;
    private final Vault vault;
    private final PolicyEngine engine;
    private final Clock clock;

    @Inject
    public People(Database database, Vault vault, PolicyEngine engine, Clock clock) {
        this.database = database;
        this.vault = vault;
        this.engine = engine;
        this.clock = clock;
    }

    public void signedIn(User user) {
        save(user, clock.instant());
    }

    /** For a user who came with an ID-JAG. It has fewer claims than a sign-in, so it takes none away. */
    public void asserted(User user) {
        if (!user.claims().equals(recentlyAsserted.getIfPresent(user.principal()))) {
            ObjectNode claims = Json.object();
            withKey(user.key())
                    .filter(known -> known.user().principal().equals(user.principal()))
                    .ifPresent(known -> claims.setAll((ObjectNode) known.user().claims()));
            signedIn(user.withClaims(claims.setAll((ObjectNode) user.claims())));
            recentlyAsserted.put(user.principal(), user.claims());
        }
    }

    /** For claims that were read again, which is no sign-in. */
    public void changed(User user) {
        save(user, withKey(user.key()).map(Person::lastSignIn).orElse(user.authTime()));
    }

    /** For someone who signed in before people were recorded. */
    public void addIfUnknown(User user) {
        if (withKey(user.key()).isEmpty()) {
            save(user, user.authTime());
        }
    }

    public Optional<Person> withKey(String userKey) {
        return database.find(PersonRow.class, Secrets.hash(userKey)).map(this::open);
    }

    /** Those with the text in one of their names, the latest sign-in first. */
    public List<Person> search(String text, int offset, int limit) {
        return select(null, "%" + escaped(text) + "%", offset, limit);
    }

    /** Those of whom the text is a whole name, in any case. Null stands for any provider. */
    public List<Person> named(@Nullable String idp, String name) {
        return withValue(idp, name).stream()
                .filter(person -> person.names().stream().anyMatch(name::equalsIgnoreCase))
                .toList();
    }

    /** Those with this value in any claim that could name them. The caller checks which claim it is in. */
    public List<Person> withValue(@Nullable String idp, String value) {
        return select(idp, "%\n" + escaped(value) + "\n%", 0, MAX_WITH_ONE_VALUE);
    }

    private List<Person> select(@Nullable String idp, String pattern, int offset, int limit) {
        List<PersonRow> rows = database.read(entities -> entities.createQuery(
                        "select p from PersonRow p where p.idp like :idp and p.names like :pattern escape '!'"
                                + " order by p.seenAt desc, p.id",
                        PersonRow.class)
                .setParameter("idp", requireNonNullElse(idp, "%"))
                .setParameter("pattern", pattern)
                .setFirstResult(offset)
                .setMaxResults(limit)
                .getResultList());
        return rows.stream().map(this::open).toList();
    }

    private void save(User user, Instant lastSignIn) {
        Instant knownSince = withKey(user.key())
                .filter(known -> known.user().principal().equals(user.principal()))
                .map(Person::knownSince)
                .orElse(lastSignIn);
        Person person = new Person(DirectoryNote.undone(user), lastSignIn, knownSince);
        PersonRow row = new PersonRow();
        row.id = Secrets.hash(person.user().key());
        row.idp = person.user().idp();
        row.names = valuesOf(person).distinct().collect(Collectors.joining("\n", "\n", "\n"));
        row.sealed = vault.seal(row.id, Json.write(person));
        row.seenAt = person.lastSignIn().toEpochMilli();
        if (!database.writeUnlessDuplicate(entities -> entities.merge(row))) {
            database.write(entities -> entities.merge(row));
        }
    }

    /** The claim that a SCIM userName is compared with may be chosen later, so every text that could be one is kept. */
    private Stream<String> valuesOf(Person person) {
        User user = person.user();
        Stream<String> matched = engine
                .snapshot()
                .enabled(Kind.IDENTITY_PROVIDER, user.idp(), IdentityProvider.Interactive.class)
                .map(IdentityProvider.Interactive::scimMatch)
                .stream()
                .flatMap(claim -> Json.strings(user.claim(claim)).stream());
        Stream<String> texts = user.claims()
                .propertyStream()
                .filter(claim -> !Set.of("iss", "aud", "azp", "acr", "typ", DirectoryNote.GROUPS)
                        .contains(claim.getKey()))
                .map(claim -> claim.getValue().isArray() && claim.getValue().size() == 1
                        ? claim.getValue().get(0)
                        : claim.getValue())
                .filter(JsonNode::isTextual)
                .map(JsonNode::asText);
        return Stream.of(person.names().stream(), matched, texts)
                .flatMap(values -> values)
                .map(People::comparable);
    }

    private Person open(PersonRow row) {
        return Json.read(vault.open(row.id, row.sealed), Person.class);
    }

    private static String comparable(String value) {
        return Text.line(value, MAX_NAME_LENGTH).toLowerCase(Locale.ROOT);
    }

    private static String escaped(String text) {
        return comparable(text).replaceAll("[!%_]", "!$0");
    }
}
