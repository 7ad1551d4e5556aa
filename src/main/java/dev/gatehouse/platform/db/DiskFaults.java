package dev.gatehouse.platform.db;

import com.google.common.base.Throwables;
import com.google.common.collect.Streams;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.settings.Settings;
import jakarta.inject.Inject;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.logging.Logger;
import java.util.stream.Stream;
import org.h2.mvstore.DataUtils;
import org.h2.mvstore.MVStoreException;

/**
 * Brings H2 back after it could not write its file, as when the disk is full. H2 then refuses every write for good, while it still
 * answers reads, so the file must be opened anew.
 */
@Service
public class DiskFaults {
    private static final Logger LOG = Logger.getLogger(DiskFaults.class.getName());

    /** Writing to free space within the file can work while the disk is still full, so the trial needs new space beside it. */
    private static final int TRIAL_BYTES = 4 * 1024 * 1024;

    private final AtomicBoolean broken = new AtomicBoolean();
    private final Connector connector;
    private final ConnectionPool pool;
    private final WriteTurns turns;

    @Inject
    public DiskFaults(Settings settings, ConnectionPool pool, WriteTurns turns, Workers workers) {
        connector = new Connector(settings);
        this.pool = pool;
        this.turns = turns;
        workers.every(Duration.ofSeconds(1), "Opening the database file again", this::recover);
    }

    public boolean isBroken() {
        return broken.get();
    }

    void notice(Throwable failure) {
        Optional<Path> file = connector.embeddedFile();
        if (file.isPresent()
                && causesOf(failure).anyMatch(DiskFaults::isAboutTheFile)
                && broken.compareAndSet(false, true)) {
            LOG.warning(
                    "The database cannot write " + file.get()
                            + ". Its disk may be full. Requests that write get 503, and Gatehouse recovers by itself once there is space.");
        }
    }

    /** A batch's exception has its cause among the next exceptions, which iterating it visits. */
    private static Stream<Throwable> causesOf(Throwable failure) {
        return Throwables.getCausalChain(failure).stream()
                .flatMap(cause -> cause instanceof SQLException sql ? Streams.stream(sql) : Stream.of(cause));
    }

    private static boolean isAboutTheFile(Throwable cause) {
        return cause instanceof MVStoreException store
                && (store.getErrorCode() == DataUtils.ERROR_WRITING_FAILED
                        || store.getErrorCode() == DataUtils.ERROR_CLOSED);
    }

    private void recover() {
        if (broken.get() && hasRoomBeside(connector.embeddedFile().orElseThrow())) {
            turns.take(this::reopen);
            LOG.info("The database's disk has space again, and its file is open again");
        }
    }

    private boolean reopen() {
        try (Connection connection = connector.open();
                Statement sql = connection.createStatement()) {
            sql.execute("SHUTDOWN IMMEDIATELY");
        } catch (SQLException e) {
            LOG.fine("The database was closed already");
        }
        pool.dropConnections();
        broken.set(false);
        return true;
    }

    private static boolean hasRoomBeside(Path file) {
        Path trial = file.resolveSibling(file.getFileName() + ".trial");
        try (OutputStream out =
                Files.newOutputStream(trial, StandardOpenOption.CREATE, StandardOpenOption.DELETE_ON_CLOSE)) {
            out.write(new byte[TRIAL_BYTES]);
            return true;
        } catch (IOException e) {
            return false;
        }
    }
}
