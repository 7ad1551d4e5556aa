package dev.gatehouse.app;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Throwables;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.monitoring.RequestId;
import dev.gatehouse.platform.monitoring.Terminal;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.text.Text;
import java.io.PrintStream;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.Optional;
import java.util.logging.Handler;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.stream.Collectors;

/** Writes Gatehouse's own log to standard output, one record to a line, the same on every server. */
final class LogLines extends Handler {
    private static final Logger OWN = Logger.getLogger("dev.gatehouse");

    private final PrintStream out = Terminal.standardOutput();
    private final boolean json;

    private LogLines(boolean json) {
        this.json = json;
    }

    /** With the format server, and where nobody reads standard output, records go to the server's own log instead. */
    static void install(Settings settings) {
        String format = settings.logFormat();
        if (!format.equals("server") && !Terminal.isUnread()) {
            OWN.addHandler(new LogLines(format.equals("json")));
            OWN.setUseParentHandlers(false);
        }
    }

    static void uninstall() {
        Arrays.stream(OWN.getHandlers()).filter(LogLines.class::isInstance).forEach(OWN::removeHandler);
        OWN.setUseParentHandlers(true);
    }

    @Override
    public void publish(LogRecord record) {
        ObjectNode line = Json.object()
                .put("time", record.getInstant().truncatedTo(ChronoUnit.MILLIS).toString())
                .put("level", record.getLevel().getName())
                .put("logger", record.getLoggerName())
                .put("message", Text.line(String.valueOf(record.getMessage()), 4000));
        Optional.ofNullable(RequestId.current()).ifPresent(id -> line.put("requestId", id));
        if (record.getParameters() != null
                && record.getParameters().length == 1
                && record.getParameters()[0] instanceof ObjectNode fields) {
            line.setAll(fields);
        }
        String trace = record.getThrown() == null ? "" : Throwables.getStackTraceAsString(record.getThrown());
        if (json) {
            out.println(Json.write(trace.isEmpty() ? line : line.put("exception", trace)));
        } else {
            out.println(
                    line.without("logger").valueStream().map(JsonNode::asText).collect(Collectors.joining(" "))
                            + (trace.isEmpty() ? "" : "\n" + trace));
        }
    }

    @Override
    public void flush() {
        out.flush();
    }

    @Override
    public void close() {
        flush();
    }
}
