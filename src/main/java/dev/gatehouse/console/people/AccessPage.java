package dev.gatehouse.console.people;

import dev.gatehouse.admin.AccessService;
import dev.gatehouse.admin.Admin;
import dev.gatehouse.admin.PeopleService;
import dev.gatehouse.console.Console;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The pages for grants and sessions, self-registered clients and signing keys. A button names its row by ID, never by position. */
@Named
@RequestScoped
public class AccessPage {
    @Inject
    Console console;

    @Inject
    AccessService access;

    @Inject
    PeopleService people;

    private AccessService.@Nullable Page<AccessService.GrantView> grants;
    private AccessService.@Nullable Page<AccessService.SessionView> sessions;

    private @Nullable List<AccessService.ClientView> clients;

    public AccessService.Page<AccessService.GrantView> grants() {
        if (grants == null) {
            String cursor = console.parameter("cursor");
            grants = access.grants(
                    console.optional("user"),
                    console.optional("client"),
                    cursor.matches(AccessService.GRANT_CURSOR) ? cursor : null);
        }
        return grants;
    }

    public AccessService.Page<AccessService.SessionView> sessions() {
        if (sessions == null) {
            sessions = access.sessions(console.optional("user"), String.valueOf(getOffset()));
        }
        return sessions;
    }

    public List<AccessService.ClientView> clients() {
        if (clients == null) {
            clients = access.clients(console.parameter("q"), getOffset());
        }
        return clients;
    }

    public List<AccessService.KeyView> keys() {
        return access.keys();
    }

    public int getOffset() {
        return console.offset();
    }

    /** Runs before the page is rendered. The pressed button's name says what to do, and its value to what. */
    public void act() {
        Admin admin = console.admin();
        console.onButton(
                "revokeGrant", id -> access.revokeGrant(admin, id), "The grant is revoked, with all its tokens.");
        console.onButton("revokeSession", id -> access.revokeSession(admin, id), "The session has ended.");
        console.onButton("revokeUser", typed -> PeoplePage.revoked(people.revoke(admin, typed)));
        console.onButton(
                "revokeClient",
                id -> "The client's tokens and consents have ended, with its grants: " + access.revokeClient(admin, id)
                        + ". To keep it out, disable it or its Client Workload.");
        console.onButton(
                "deleteClient", id -> access.deleteClient(admin, id), "The client is deleted, with all its tokens.");
        console.onButton(
                "rotate",
                unused -> access.rotateKeys(admin),
                "New keys are published. They sign once cached key sets have expired.");
        console.onButton("retire", id -> access.retireKey(admin, id), "The key is retired. Its tokens no longer work.");
    }
}
