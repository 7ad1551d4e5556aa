package dev.gatehouse.app;

import com.google.common.base.Throwables;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.monitoring.Terminal;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.StartupException;
import java.util.Optional;

/** Reports why Gatehouse cannot start, the same way on every server. */
final class StartFailure {
    /** EX_CONFIG of sysexits.h. */
    static final int EXIT_STATUS = 78;

    private StartFailure() {}

    /** A server would keep running with the deployment failed, so where Gatehouse owns the process, it ends it. */
    static RuntimeException report(Throwable failure) {
        Optional<Throwable> known = Throwables.getCausalChain(failure).stream()
                .filter(cause -> cause instanceof StartupException || cause instanceof Refusal)
                .findFirst();
        String message = "Gatehouse cannot start. "
                + known.map(Throwable::getMessage).orElseGet(() -> Throwables.getStackTraceAsString(failure));
        Terminal.print("\n" + message + "\n");
        if (ownsProcess()) {
            Runtime.getRuntime().halt(EXIT_STATUS);
        }
        return new StartupException(message);
    }

    /** Read directly, since the fault may lie in the settings. */
    static boolean ownsProcess() {
        return Boolean.parseBoolean(
                System.getProperty(Setting.OWNS_PROCESS.property(), System.getenv(Setting.OWNS_PROCESS.variable())));
    }
}
