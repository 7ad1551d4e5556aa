package dev.gatehouse.gateway.upstream.http;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamFailure.Fault;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.limits.ByteBudget;
import dev.gatehouse.testing.TestJson;
import io.netty.channel.ConnectTimeoutException;
import io.netty.handler.codec.http.DefaultHttpResponse;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpVersion;
import java.io.IOException;
import java.net.ConnectException;
import java.net.SocketTimeoutException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class ResponseReaderTest {
    private final Workers workers = new Workers();
    private final List<String> deliveries = new CopyOnWriteArrayList<>();
    private final List<Runnable> queued = new ArrayList<>();
    private final ResponseReader reader = new ResponseReader(
            message -> deliveries.add(message.method()), new ByteBudget(workers, 1 << 20), queued::add);

    @AfterEach
    void stop() {
        workers.shutDown();
    }

    @Test
    void aFailureSaysWhetherTheRequestMayHaveRun() {
        assertThat(faultOf(new ConnectException(), false)).isEqualTo(Fault.UNREACHABLE);
        assertThat(faultOf(new ConnectTimeoutException(), false)).isEqualTo(Fault.TIMEOUT);
        assertThat(faultOf(new SocketTimeoutException(), true)).isEqualTo(Fault.BROKEN);
    }

    @Test
    void aLargeMessageLeavesTheIoThreadAndNothingOvertakesIt() {
        String event = "data: {'jsonrpc': '2.0', 'method': '%s', 'params': {'text': '%s'}}\n\n";
        HttpResponse head = new DefaultHttpResponse(HttpVersion.HTTP_1_1, HttpResponseStatus.OK);
        head.headers().set("Content-Type", "text/event-stream; charset=utf-8");
        reader.onHead(new ResponseHead(head));
        reader.onData(TestJson.bytes(event, "first", ""));
        reader.onData(TestJson.bytes(event, "large", "x".repeat(Message.SMALL_BYTES)));
        reader.onData(TestJson.bytes(event, "last", ""));
        reader.failAfterDeliveries(new IOException("closed"));
        assertThat(deliveries).containsExactly("first");
        assertThat(reader.ended()).isNotDone();

        queued.get(0).run();
        assertThat(deliveries).containsExactly("first", "large", "last");
        assertThat(reader.ended()).isCompletedExceptionally();
    }

    private static Fault faultOf(Exception cause, boolean sent) {
        return ((UpstreamFailure) ResponseReader.explain(Futures.cause(cause), sent)).fault();
    }
}
