package dev.gatehouse.people;

import dev.gatehouse.config.Actor;
import dev.gatehouse.credentials.Connections;
import dev.gatehouse.directory.Ended;
import dev.gatehouse.directory.SignInEnding;
import dev.gatehouse.oauth.authorize.Consents;
import dev.gatehouse.platform.Service;
import dev.gatehouse.policy.PolicyEngine;
import jakarta.inject.Inject;

/** Ends everything that a user has: sessions, grants, consents and upstream connections. */
@Service
public class Offboarding {
    private final SignInEnding signIns;
    private final Consents consents;
    private final Connections connections;
    private final PolicyEngine engine;

    @Inject
    public Offboarding(SignInEnding signIns, Consents consents, Connections connections, PolicyEngine engine) {
        this.signIns = signIns;
        this.consents = consents;
        this.connections = connections;
        this.engine = engine;
    }

    /** At every entry for the same issuer, where the subject is the same person. */
    public Ended endEverythingOf(String userKey, Actor actor) {
        Ended ended = Ended.NOTHING;
        for (String key : engine.snapshot().users().keysOfSamePerson(userKey)) {
            ended = ended.plus(signIns.endAll(key));
            consents.forgetAll(key);
            int ofConnections = connections.disconnect(
                    key,
                    connection -> true,
                    () -> actor.event("connection.ended").with("name", key));
            ended = ended.plus(new Ended(0, 0, ofConnections));
        }
        return ended;
    }
}
