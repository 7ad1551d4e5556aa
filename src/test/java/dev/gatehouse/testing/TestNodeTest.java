package dev.gatehouse.testing;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.platform.state.SharedState;
import java.time.Duration;
import java.time.Instant;
import org.junit.jupiter.api.Test;

class TestNodeTest {
    @Test
    void twoNodesShareTheirDatabaseAndTheirClock() throws Exception {
        try (TestNode first = new TestNode();
                TestNode second = first.anotherNode()) {
            first.configure("serverWorkloads: [{name: wiki, url: 'https://wiki.example/mcp'}]");
            assertThat(second.events("config.changed")).hasSize(1);

            Instant until = first.clock().instant().plusSeconds(60);
            assertThat(first.get(SharedState.class).useOnce("test", "id", until))
                    .isTrue();
            assertThat(second.get(SharedState.class).useOnce("test", "id", until))
                    .isFalse();
            first.clock().advance(Duration.ofSeconds(61));
            assertThat(second.get(SharedState.class).useOnce("test", "id", until))
                    .isTrue();
        }
    }

    @Test
    void everyServiceCanBeBuilt() throws Exception {
        try (TestNode node = new TestNode()) {
            assertThat(TestNode.services())
                    .isNotEmpty()
                    .allSatisfy(type -> assertThat(node.get(type)).isNotNull());
        }
    }
}
