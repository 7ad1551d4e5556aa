package dev.gatehouse.gateway.upstream;

import static dev.gatehouse.testing.Eventually.eventually;
import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.gatehouse.gateway.Answer;
import dev.gatehouse.gateway.FakeServer;
import dev.gatehouse.gateway.TestClient;
import dev.gatehouse.platform.limits.ByteBudget;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The budget here is 8 MiB. That a real heap survives is tested on the deployed WAR, in gateway/payloads.js. */
class BoundedMemoryTest extends OverHttp {
    private static String points(int bytes) {
        return "{\"points\":[" + "[17,0.5],".repeat(bytes / 9) + "[0,0]]}";
    }

    private static ByteBudget budget() {
        return gateway.node.get(ByteBudget.class);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void repliesThatTogetherPassTheBudgetTakeTurnsAndArriveUnchanged(boolean streamed) {
        String points = points(MIB + 1000);
        server.onCall = exchange -> {
            String response = exchange.responseWith("{\"content\":[],\"structuredContent\":" + points + "}");
            if (streamed) {
                exchange.beginStream();
                exchange.event(response);
                exchange.http().close();
            } else {
                exchange.reply(200, response);
            }
        };
        TestClient client = gateway.client().legacy();
        List<Answer> answers = Stream.generate(() -> client.call(echo)).limit(8).toList();
        assertThat(answers).allMatch(answer -> answer.body().contains(points));
    }

    @Test
    void aLargeRequestWaitsForRoomAndIsThenRefusedWhileASmallOnePasses() {
        TestClient client = gateway.client().legacy();
        String large = "{'jsonrpc': '2.0', 'id': 1, 'method': 'tools/call', 'params': {'name': '%s', 'arguments': %s}}";
        ByteBudget.Reservation others = budget().charge(BUDGET * 3 / 4);
        Answer refused = client.post(large, echo, points(MIB));
        assertThat(refused.status()).isEqualTo(503);
        assertThat(refused.header("Retry-After")).isNotNull();
        assertThat(client.call(echo).text()).isEqualTo("ok");
        others.release();
        assertThat(client.post(large, echo, points(MIB)).text()).isEqualTo("ok");
        assertThat(server.received("tools/call")).hasSize(2);
    }

    @Test
    void aReplyPastTheSizeLimitIsRefusedWithoutBeingRead() {
        server.onCall = exchange -> {
            exchange.http().sendResponseHeaders(200, 17 * MIB);
            exchange.write("{");
        };
        assertThat(gateway.client().call(echo).errorMessage()).contains("larger than 16 MiB");
    }

    @Test
    void questionsThatWaitForTheirTurnAreCounted() {
        String question = "{'jsonrpc': '2.0', 'id': %d, 'method': 'elicitation/create', 'params': {'message': '%s'}}";
        server.onCall = exchange -> {
            exchange.beginStream();
            exchange.event(json(question, 0, "Sure?"));
            exchange.event(json(question, 1, "x".repeat(MIB)));
        };
        gateway.client().canAnswer().call(echo).accepting();
        Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(200));
        eventually("the second question", () -> budget().used() > MIB);
    }

    @Test
    void aFloodOfPingsOpensFewConnections() {
        server.leavesAnswersUnacknowledged = true;
        server.onCall = exchange -> {
            exchange.beginStream();
            for (int n = 0; n < 200; n++) {
                exchange.event(json("{'jsonrpc': '2.0', 'id': %d, 'method': 'ping'}", n));
            }
            exchange.event(exchange.responseWith(FakeServer.says("ok")));
        };
        assertThat(gateway.client().call(echo).text()).isEqualTo("ok");
        eventually("the answers", () -> server.answers.size() >= 32);
        assertThat(server.answers).hasSize(32);
    }

    @Test
    void aServerIsReadNoFasterThanItsClientReads() {
        CountDownLatch clientHasStopped = new CountDownLatch(1);
        String note = json(
                        "{'jsonrpc': '2.0', 'method': 'example/note', 'params': {'text': '%s'}}", "x".repeat(MIB / 8))
                .toString();
        server.onCall = exchange -> {
            clientHasStopped.await();
            exchange.beginStream();
            for (int n = 0; n < 100; n++) {
                exchange.event(note);
            }
            exchange.event(exchange.responseWith(FakeServer.says("ok")));
        };
        Answer call = gateway.client().legacy().call(echo);
        CompletableFuture<Boolean> reading = call.stopReading();
        clientHasStopped.countDown();
        eventually("a backlog", () -> budget().used() > MIB / 4);
        Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(200));
        assertThat(budget().used()).isLessThan(2 * MIB);
        reading.complete(true);
        assertThat(call.messages()).hasSize(101);
    }
}
