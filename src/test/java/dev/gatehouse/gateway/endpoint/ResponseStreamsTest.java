package dev.gatehouse.gateway.endpoint;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ResponseStreamsTest {
    @ParameterizedTest
    @CsvSource({"100, 200", "455, 3776", "910, 9600", "8192, 20000"})
    void theLimitOfOpenRequestsFollowsTheHeap(long heapMiB, int limit) {
        assertEquals(limit, ResponseStreams.limitFor(heapMiB * 1024 * 1024));
    }
}
