package dev.gatehouse.app;

import dev.gatehouse.admin.WarningService;
import dev.gatehouse.audit.LogStreams;
import dev.gatehouse.audit.TrafficCounter;
import dev.gatehouse.oauth.clients.RegisteredClients;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.async.OutOfMemory;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.tokens.Grants;
import dev.gatehouse.tokens.KeyRing;
import dev.gatehouse.tokens.Revocations;
import jakarta.ejb.ConcurrencyManagement;
import jakarta.ejb.ConcurrencyManagementType;
import jakarta.ejb.DependsOn;
import jakarta.ejb.Schedule;
import jakarta.ejb.Singleton;
import jakarta.ejb.TransactionAttribute;
import jakarta.ejb.TransactionAttributeType;
import jakarta.inject.Inject;
import java.util.List;
import java.util.logging.Level;
import java.util.logging.Logger;

/** Periodic upkeep. The timers fire on every node, and each job is safe to run on several at once. */
@Singleton
@DependsOn("Lifecycle")
@ConcurrencyManagement(ConcurrencyManagementType.BEAN)
@TransactionAttribute(TransactionAttributeType.NOT_SUPPORTED)
public class Timers {
    private static final Logger LOG = Logger.getLogger(Timers.class.getName());

    @Inject
    KeyRing keys;

    @Inject
    SharedState state;

    @Inject
    Grants grants;

    @Inject
    Revocations revocations;

    @Inject
    RegisteredClients clients;

    @Inject
    LogStreams streams;

    @Inject
    WarningService warnings;

    @Inject
    TrafficCounter traffic;

    @Schedule(hour = "*", minute = "*", second = "*/10", persistent = false)
    void rotateKeys() {
        unlessDatabaseIsAway(keys::maintain);
    }

    @Schedule(hour = "*", minute = "*", second = "25", persistent = false)
    void deleteExpiredRows() {
        List.<Runnable>of(
                        state::deleteExpired,
                        grants::deleteExpired,
                        revocations::deleteExpired,
                        clients::pruneUnused,
                        traffic::deleteOld,
                        streams::deleteExpiredEvents)
                .forEach(Timers::unlessDatabaseIsAway);
    }

    @Schedule(hour = "*", minute = "*", second = "55", persistent = false)
    void logNewWarnings() {
        unlessDatabaseIsAway(warnings::logNew);
    }

    /** Payara drops a timer that throws twice. */
    private static void unlessDatabaseIsAway(Runnable job) {
        try {
            job.run();
        } catch (RuntimeException | Error e) {
            OutOfMemory.noticeIn(e);
            LOG.log(e instanceof Refusal ? Level.FINE : Level.SEVERE, "Upkeep is put off until its next turn", e);
        }
    }
}
