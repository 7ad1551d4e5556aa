package dev.gatehouse.audit;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.testing.TestNode;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class TrafficTest {
    private static AuditEvent call(String type, AuditEvent.Outcome outcome, String tool) {
        return new AuditEvent(type, outcome)
                .with("server", "wiki")
                .with("client", "app")
                .with("tool", tool);
    }

    @Test
    void eachEventCountsOnceInItsHourAndIsForgottenAfterAWeek() throws Exception {
        try (TestNode node = new TestNode()) {
            AuditLog log = node.get(AuditLog.class);
            Traffic traffic = node.get(Traffic.class);
            for (int hour = 0; hour < 2; hour++) {
                node.clock().advance(Duration.ofHours(1));
                for (int millis : List.of(10, 50)) {
                    log.record(call("mcp.request", AuditEvent.Outcome.ALLOWED, "get"));
                    log.record(call(
                                    "mcp.response",
                                    millis == 10 ? AuditEvent.Outcome.SUCCESS : AuditEvent.Outcome.FAILURE,
                                    "get")
                            .with("reason", "\"durationMs\":999")
                            .withJson("durationMs", millis));
                    traffic.last(1);
                }
                log.record(call("mcp.request", AuditEvent.Outcome.DENIED, "drop"));
                log.record(
                        call("mcp.response", AuditEvent.Outcome.DENIED, "drop").withJson("durationMs", 7));
            }
            log.flush();
            IntStream.range(0, 4)
                    .parallel()
                    .forEach(thread -> node.get(TrafficCounter.class).catchUp(Duration.ofMinutes(1)));

            Traffic.Period period = traffic.last(3);
            Counts oneHour = new Counts(2, 1, 2, 1, 60, 50);
            assertThat(period.byHour("wiki").values()).containsExactly(Counts.NONE, oneHour, oneHour);
            assertThat(period.byTool("wiki", 5))
                    .containsExactly(
                            Map.entry("get", new Counts(4, 0, 4, 2, 120, 50)),
                            Map.entry("drop", new Counts(0, 2, 0, 0, 0, 0)));
            assertThat(period.byClient(5)).containsExactly(Map.entry("app", oneHour.plus(oneHour)));

            node.clock().advance(Duration.ofDays(8));
            node.get(TrafficCounter.class).deleteOld();
            assertThat(traffic.last(2 * Traffic.WEEK).byServer(5)).isEmpty();
        }
    }
}
