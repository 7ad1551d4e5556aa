package dev.gatehouse.gateway.upstream;

import static dev.gatehouse.testing.Eventually.eventually;

import dev.gatehouse.gateway.TestGateway;
import dev.gatehouse.platform.limits.ByteBudget;
import java.io.IOException;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;

/** The base of tests that share one gateway, with real HTTP behind it. Each test gets a server of its own. */
abstract class OverHttp {
    static final int MIB = 1024 * 1024;
    static final int BUDGET = 8 * MIB;

    static TestGateway gateway;

    HttpMcpServer server;
    String echo;

    @BeforeAll
    static void startGateway() {
        gateway = TestGateway.overHttp(BUDGET);
    }

    @AfterAll
    static void stopGateway() throws Exception {
        gateway.close();
    }

    @BeforeEach
    void startServer() throws IOException {
        server = new HttpMcpServer();
        echo = server.name + "_echo";
        expose("");
    }

    @AfterEach
    void everyByteIsGivenBack() {
        server.close();
        eventually("an empty budget", () -> gateway.node.get(ByteBudget.class).used() == 0);
    }

    void expose(String serverKeys) {
        gateway.expose(server.name, "url: '" + server.url() + "', " + serverKeys, "");
    }
}
