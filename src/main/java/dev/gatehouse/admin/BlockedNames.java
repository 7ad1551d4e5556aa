package dev.gatehouse.admin;

import dev.gatehouse.config.Item;
import dev.gatehouse.config.Problems;
import dev.gatehouse.config.warnings.Warning;
import dev.gatehouse.identity.People;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.BlockedUser;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import jakarta.inject.Inject;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A Blocked User holds a subject, and admins know people by their names. This finds the one from the other. */
@Service
public class BlockedNames {
    private final People people;

    @Inject
    public BlockedNames(People people) {
        this.people = people;
    }

    /** In an entry that is being written, puts the subject in place of a name that exactly one person has. */
    Item resolved(Item item, @Nullable Item stored, Problems problems) {
        if (item.kind() != Kind.BLOCKED_USER || item.fromFile() || item.equals(stored)) {
            return item;
        }
        String written = item.document().path("subject").asText();
        List<String> subjects =
                subjectsMeantBy(item.document().path("identityProvider").asText(), written);
        if (subjects.size() > 1) {
            problems.add(
                    item.id() + "/subject",
                    "several people are called " + Text.quote(written) + "; give one of their subjects: "
                            + inWords(subjects));
        }
        return subjects.size() == 1 ? item.with(item.document().deepCopy().put("subject", subjects.get(0))) : item;
    }

    /** Of the blocks that name nobody who has signed in. One by a subject is right all the same if that person is yet to come. */
    List<Warning> warnings(Snapshot snapshot) {
        List<Warning> warnings = new ArrayList<>();
        for (BlockedUser block : snapshot.enabled(Kind.BLOCKED_USER, BlockedUser.class)) {
            String idp = block.identityProvider();
            boolean ofPeople = snapshot.enabled(Kind.IDENTITY_PROVIDER, idp, IdentityProvider.Interactive.class)
                    .isPresent();
            if (ofPeople && people.withKey(User.key(idp, block.subject())).isEmpty()) {
                List<String> meant = subjectsMeantBy(idp, block.subject());
                warnings.add(new Warning(
                        Kind.BLOCKED_USER.key(),
                        block.name(),
                        "Nobody who has signed in there has the subject " + Text.quote(block.subject())
                                + ", so it matches nobody so far.",
                        meant.isEmpty()
                                ? "A subject is often not the e-mail address. Look the person up under People."
                                : "That is the name of someone with another subject. Write that: " + inWords(meant)));
            }
        }
        return warnings;
    }

    private List<String> subjectsMeantBy(String idp, String written) {
        if (people.withKey(User.key(idp, written)).isPresent()) {
            return List.of(written);
        }
        String name = written.startsWith(idp + ":") ? written.substring(idp.length() + 1) : written;
        return people.named(idp, Text.trim(name)).stream()
                .filter(person -> person.user().idp().equals(idp))
                .map(person -> person.user().subject())
                .sorted()
                .toList();
    }

    private static String inWords(List<String> subjects) {
        return Text.line(String.join(", ", subjects), 600);
    }
}
