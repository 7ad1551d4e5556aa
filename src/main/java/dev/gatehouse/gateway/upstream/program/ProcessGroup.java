package dev.gatehouse.gateway.upstream.program;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Reaches what a program has started even after its parent has ended, when Java no longer counts it as a descendant. It takes the
 * command setsid, which Linux has; elsewhere it does nothing.
 */
final class ProcessGroup {
    private static final Optional<Path> SETSID = Stream.of("/usr/bin/setsid", "/bin/setsid")
            .map(Path::of)
            .filter(Files::isExecutable)
            .findFirst();

    private ProcessGroup() {}

    /** What to put before a command. setsid replaces itself with the program, whose ID thus becomes the group's. */
    static List<String> commandPrefix() {
        return SETSID.stream().map(Path::toString).toList();
    }

    /** False if the group has no process left. The shell is given nothing but the signal and a number. */
    static boolean signal(long leader, String signal) {
        if (SETSID.isEmpty()) {
            return false;
        }
        ProcessBuilder kill = new ProcessBuilder("/bin/sh", "-c", "kill -s " + signal + " -- -" + leader)
                .redirectErrorStream(true)
                .redirectOutput(ProcessBuilder.Redirect.DISCARD);
        try {
            return kill.start().onExit().join().exitValue() == 0;
        } catch (IOException noShell) {
            return false;
        }
    }
}
