package dev.gatehouse.platform.monitoring;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.PrintStream;
import java.util.logging.Logger;

/** The process's own standard streams. The servers turn System.out and System.err into their log, where a password should not go. */
public final class Terminal {
    private static final PrintStream OUT = new PrintStream(new FileOutputStream(FileDescriptor.out), true, UTF_8);
    private static final PrintStream ERR = new PrintStream(new FileOutputStream(FileDescriptor.err), true, UTF_8);

    private Terminal() {}

    /** True on a full Payara Server. Its launcher connects the streams to pipes that nobody reads. */
    public static boolean isUnread() {
        return System.getProperty("sun.java.command", "").contains("glassfish.bootstrap");
    }

    /** All who write lines to standard output share this stream, so that no line is torn. */
    public static PrintStream standardOutput() {
        return OUT;
    }

    /** Tells the operator something that must not be missed. */
    public static void print(String text) {
        if (isUnread()) {
            Logger.getLogger("gatehouse").warning(text);
        } else {
            ERR.println(text);
        }
    }
}
