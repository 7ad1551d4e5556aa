package dev.gatehouse.app;

import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.directory.Rechecks;
import dev.gatehouse.gateway.methods.Subscriptions;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.db.ConnectionPool;
import dev.gatehouse.platform.db.Connector;
import dev.gatehouse.platform.db.Transactions;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import jakarta.inject.Inject;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.logging.Logger;

/** Ends Gatehouse in order: no new requests, those in flight finished, and every audit event written. */
@Service
public class Shutdown {
    private static final Logger LOG = Logger.getLogger(Shutdown.class.getName());

    private final AtomicBoolean drained = new AtomicBoolean();
    private final AtomicBoolean stopped = new AtomicBoolean();
    private final InFlight inFlight;
    private final Subscriptions subscriptions;
    private final Rechecks rechecks;
    private final AuditLog audit;
    private final Workers workers;
    private final Transactions transactions;
    private final ConnectionPool pool;
    private final Settings settings;
    private final Duration grace;

    @Inject
    public Shutdown(
            InFlight inFlight,
            Subscriptions subscriptions,
            Rechecks rechecks,
            AuditLog audit,
            Workers workers,
            Transactions transactions,
            ConnectionPool pool,
            Settings settings) {
        this.transactions = transactions;
        this.pool = pool;
        this.inFlight = inFlight;
        this.subscriptions = subscriptions;
        this.rechecks = rechecks;
        this.audit = audit;
        this.workers = workers;
        this.settings = settings;
        grace = settings.duration(Setting.SHUTDOWN_GRACE);
    }

    /**
     * Payara closes its sockets as soon as the JVM begins to exit, so the draining must come before that. The JDK's signal
     * API is reached by reflection because javac warns about it, and cannot be told not to.
     */
    void drainBeforeExit() {
        try {
            Class<?> signal = Class.forName("sun.misc.Signal", true, ClassLoader.getSystemClassLoader());
            Class<?> handler = Class.forName("sun.misc.SignalHandler", true, ClassLoader.getSystemClassLoader());
            Object exit = Proxy.newProxyInstance(
                    handler.getClassLoader(), new Class<?>[] {handler}, (proxy, method, arguments) -> {
                        Workers.threads("shutdown")
                                .newThread(() -> {
                                    drain();
                                    Runtime.getRuntime().exit(0);
                                })
                                .start();
                        return null;
                    });
            for (String name : List.of("TERM", "INT")) {
                signal.getMethod("handle", signal, handler)
                        .invoke(null, signal.getConstructor(String.class).newInstance(name), exit);
            }
        } catch (ReflectiveOperationException e) {
            LOG.warning("This JVM lets no signal be handled, so a shutdown may cut requests off");
        }
    }

    /** Every step is taken even if one before it failed, or a redeployment would find the database's file taken. */
    void stop() {
        if (!stopped.compareAndSet(false, true)) {
            return;
        }
        Workers.runEach(List.of(this::drain, workers::shutDown, this::flush, transactions::close, pool::close));
        new Connector(settings).closeEmbedded();
    }

    private void drain() {
        if (drained.compareAndSet(false, true)) {
            LOG.info("Shutting down: finishing " + inFlight.count() + " open requests");
            subscriptions.endAll();
            int left = inFlight.drain(grace);
            if (left > 0) {
                LOG.warning(left + " requests were still open after " + Setting.SHUTDOWN_GRACE.variable());
            }
            rechecks.finish(grace);
            flush();
        }
    }

    private void flush() {
        try {
            audit.flush();
        } catch (Refusal e) {
            LOG.warning(audit.waiting() + " audit events could not be written: " + e.reason());
        }
    }
}
