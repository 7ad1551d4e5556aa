package dev.gatehouse.platform.monitoring;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.PrintStream;

/** Writes to the process's own standard error. The servers turn System.err into their log, where a password must not go. */
public final class Terminal {
    private static final PrintStream OUT = new PrintStream(new FileOutputStream(FileDescriptor.err), true, UTF_8);

    private Terminal() {}

    public static void print(String text) {
        OUT.println(text);
    }
}
