package dev.gatehouse.policy.model;

import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Many programs take a key or a connection string as an argument, so an argument counts as a secret unless it plainly is none. */
public final class ProgramArguments {
    /** A switch without a value, a path, a scoped package, or a word too short for a key. */
    private static final Pattern PLAIN = Pattern.compile(
            "--?[a-z][a-z-]*|(~|\\.{0,2}|/[\\w.@-]+)(/[\\w.@-]+){2,}/?|~/[\\w.@-]+|@[\\w.-]+/[\\w.@-]+|[a-z.-]{1,5}");

    private ProgramArguments() {}

    public static boolean mayBeSecret(String argument) {
        return argument.length() > 1000 || !PLAIN.matcher(argument).matches();
    }

    /** The arguments to mask in what a program prints, and of each --name=value also the value. */
    public static Stream<String> secretsIn(List<String> command) {
        return command.stream()
                .skip(1)
                .filter(ProgramArguments::mayBeSecret)
                .flatMap(argument -> Stream.of(argument, argument.replaceFirst("^[^=]*=", "")));
    }
}
