package dev.gatehouse.app;

import static dev.gatehouse.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.testing.TestNode;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.junit.jupiter.api.Test;
import org.springframework.mock.web.MockHttpServletRequest;
import org.springframework.mock.web.MockHttpServletResponse;

class HealthServletTest {
    @Test
    void bothProbesFailAndNameTheCauseWhenAPartOfTheNodeIsDead() throws Exception {
        try (TestNode node = new TestNode()) {
            assertThat(probe(node, "/live").getStatus()).isEqualTo(200);
            assertThat(probe(node, "/ready").getStatus()).isEqualTo(200);
            ExecutorService relay = Executors.newSingleThreadExecutor();
            node.get(Workers.class).watchdog().watch("Relaying", relay);
            relay.shutdown();
            eventually(
                    "the next beat",
                    () -> !node.get(Workers.class).watchdog().deadParts().isEmpty());
            for (String path : List.of("/live", "/ready")) {
                assertThat(probe(node, path).getStatus()).isEqualTo(503);
                assertThat(probe(node, path).getContentAsString()).contains("DOWN", "Relaying");
            }
        }
    }

    private static MockHttpServletResponse probe(TestNode node, String path) throws IOException {
        MockHttpServletRequest request = new MockHttpServletRequest("GET", "/health" + path);
        request.setPathInfo(path);
        MockHttpServletResponse response = new MockHttpServletResponse();
        node.get(HealthServlet.class).doGet(request, response);
        return response;
    }
}
