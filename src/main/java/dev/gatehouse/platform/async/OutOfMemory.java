package dev.gatehouse.platform.async;

import dev.gatehouse.platform.monitoring.Terminal;

/**
 * What happens after an OutOfMemoryError. It can strike any thread in the middle of anything, so nothing in the process can be trusted
 * afterwards. A process that Gatehouse owns ends, to be started again; in someone else's server the probes fail from then on.
 */
public final class OutOfMemory {
    /** The status with which the JVM's own -XX:+ExitOnOutOfMemoryError ends. That flag misses a lack of direct memory or of threads. */
    private static final int EXIT_STATUS = 3;

    private static final int MAX_CAUSES = 20;

    private static volatile boolean endsProcess;
    private static volatile boolean happened;

    private OutOfMemory() {}

    public static void endProcessFromNowOn() {
        endsProcess = true;
    }

    /** Call it with every failure that is caught and not thrown on. */
    public static void noticeIn(Throwable failure) {
        Throwable cause = failure;
        for (int depth = 0; cause != null && depth < MAX_CAUSES; depth++, cause = cause.getCause()) {
            if (cause instanceof OutOfMemoryError) {
                happened = true;
                if (endsProcess) {
                    exit();
                }
            }
        }
    }

    static boolean hasHappened() {
        return happened;
    }

    private static void exit() {
        try {
            Terminal.print("Gatehouse ran out of memory, and ends so that it can be started again.");
        } finally {
            Runtime.getRuntime().halt(EXIT_STATUS);
        }
    }
}
