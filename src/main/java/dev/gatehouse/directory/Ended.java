package dev.gatehouse.directory;

import dev.gatehouse.audit.AuditEvent;

/** How much of a user's access was ended. */
public record Ended(int sessions, int grants, int connections) {
    public static final Ended NOTHING = new Ended(0, 0, 0);

    public Ended plus(Ended other) {
        return new Ended(sessions + other.sessions, grants + other.grants, connections + other.connections);
    }

    public AuditEvent describe(AuditEvent event) {
        return event.withJson("sessions", sessions).withJson("grants", grants).withJson("connections", connections);
    }

    public String inWords() {
        return "sessions: " + sessions + ", grants: " + grants + ", connections: " + connections;
    }
}
