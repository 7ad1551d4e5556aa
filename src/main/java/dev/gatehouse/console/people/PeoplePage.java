package dev.gatehouse.console.people;

import dev.gatehouse.admin.PeopleService;
import dev.gatehouse.console.Console;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The people who have signed in, with a search, and buttons to revoke or block one. */
@Named
@RequestScoped
public class PeoplePage {
    @Inject
    Console console;

    @Inject
    PeopleService people;

    private @Nullable List<PeopleService.PersonView> found;

    public List<PeopleService.PersonView> getFound() {
        if (found == null) {
            found = people.search(console.parameter("q"), console.offset());
        }
        return found;
    }

    /** Zero if this page is the last. */
    public int getNextOffset() {
        return getFound().size() == PeopleService.PAGE_SIZE ? console.offset() + PeopleService.PAGE_SIZE : 0;
    }

    /** Runs before the page is rendered. */
    public void act() {
        console.onButton("revokeUser", typed -> revoked(people.revoke(console.admin(), typed)));
        onBlockButton();
    }

    void onBlockButton() {
        console.onButton("blockUser", typed -> {
            PeopleService.Done done = people.block(console.admin(), typed);
            return done.user() + " is blocked. Ended " + done.inWords() + ".";
        });
    }

    static String revoked(PeopleService.Done done) {
        return "The consents of " + done.user() + " have ended, with " + done.inWords()
                + ". They can sign in again unless they are blocked.";
    }
}
