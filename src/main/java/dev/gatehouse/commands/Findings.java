package dev.gatehouse.commands;

import java.io.PrintStream;
import org.jspecify.annotations.Nullable;

/** What the doctor has found, printed as it comes. */
final class Findings {
    private final PrintStream out;
    private int faults;

    Findings(PrintStream out) {
        this.out = out;
    }

    void good(String subject, String finding) {
        print("ok", subject, finding);
    }

    /** Something that could not be checked, or that is no fault by itself. */
    void note(String subject, String finding) {
        print("note", subject, finding);
    }

    void fault(String subject, @Nullable String finding, String remedy) {
        faults++;
        print("FAULT", subject, String.valueOf(finding));
        out.println("       -> " + remedy);
    }

    /** Prints the last line, and returns true if nothing is wrong. */
    boolean conclude() {
        out.println(faults == 0 ? "\nNothing is wrong." : "\nFaults: " + faults);
        return faults == 0;
    }

    private void print(String verdict, String subject, String finding) {
        out.printf("%-6s %s: %s%n", verdict, subject, finding);
    }
}
