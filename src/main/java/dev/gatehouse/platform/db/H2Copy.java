package dev.gatehouse.platform.db;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Optional;
import java.util.Properties;

/** A private copy of an H2 file, for commands that must leave the file itself as it is. Even opening it would change it. */
public final class H2Copy implements AutoCloseable {
    private final Path folder;
    private final Connection connection;

    private H2Copy(Path folder, Connection connection) {
        this.folder = folder;
        this.connection = connection;
    }

    /** The settings give the user and password, if the database has any. */
    public static H2Copy of(Path file, Optional<String> user, Optional<String> password)
            throws IOException, SQLException {
        Path folder = Files.createTempDirectory("gatehouse");
        try {
            Files.copy(file, folder.resolve("copy" + Connector.H2_SUFFIX));
            Properties login = new Properties();
            user.ifPresent(value -> login.setProperty("user", value));
            password.ifPresent(value -> login.setProperty("password", value));
            return new H2Copy(
                    folder,
                    new org.h2.Driver()
                            .connect("jdbc:h2:file:" + folder.resolve("copy") + ";TRACE_LEVEL_FILE=0", login));
        } catch (IOException | SQLException e) {
            MoreFiles.deleteRecursively(folder, RecursiveDeleteOption.ALLOW_INSECURE);
            throw e;
        }
    }

    /** True while a Gatehouse has the file open. */
    public static boolean isInUse(Path file) throws IOException {
        try (FileChannel channel = FileChannel.open(file, StandardOpenOption.READ);
                FileLock lock = channel.tryLock(0, Long.MAX_VALUE, true)) {
            return lock == null;
        }
    }

    public Connection connection() {
        return connection;
    }

    @Override
    public void close() throws IOException, SQLException {
        try {
            connection.close();
        } finally {
            MoreFiles.deleteRecursively(folder, RecursiveDeleteOption.ALLOW_INSECURE);
        }
    }
}
