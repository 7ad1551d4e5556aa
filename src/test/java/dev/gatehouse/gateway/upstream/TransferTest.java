package dev.gatehouse.gateway.upstream;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.gateway.upstream.UpstreamFailure.Fault;
import dev.gatehouse.platform.async.Outcome;
import java.net.ConnectException;
import java.net.SocketTimeoutException;
import org.junit.jupiter.api.Test;

class TransferTest {
    @Test
    void aFailureSaysWhetherTheRequestMayHaveRun() {
        assertThat(faultOf(new ConnectException(), false)).isEqualTo(Fault.UNREACHABLE);
        assertThat(faultOf(new SocketTimeoutException(), false)).isEqualTo(Fault.TIMEOUT);
        assertThat(faultOf(new SocketTimeoutException(), true)).isEqualTo(Fault.BROKEN);
    }

    private static Fault faultOf(Exception cause, boolean sent) {
        Transfer transfer = new Transfer(message -> {});
        if (sent) {
            transfer.markSent();
        }
        transfer.fail(cause);
        return ((UpstreamFailure) Outcome.of(transfer.ended()).join().failure().orElseThrow()).fault();
    }
}
