package dev.gatehouse.platform.db;

import org.eclipse.persistence.sessions.SessionEvent;
import org.eclipse.persistence.sessions.SessionEventAdapter;

/**
 * Turns off EclipseLink's retries, which would hold each read for ten seconds while the database is away. Only
 * EclipseLink loads this class.
 */
public class FailFast extends SessionEventAdapter {
    @Override
    public void preLogin(SessionEvent event) {
        event.getSession().getLogin().setConnectionHealthValidatedOnError(false);
        event.getSession().getLogin().setQueryRetryAttemptCount(0);
    }
}
