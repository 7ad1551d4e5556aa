package dev.gatehouse.commands.demo;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.settings.Settings;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** The commands sample and demo. Each serves until the script that started it has ended. */
public final class Demo {
    private static final Duration PAUSE_WHILE_STARTING = Duration.ofMillis(500);

    private record Call(String account, String tool, String arguments) {}

    private static final List<Call> CALLS = List.of(
            new Call("support", "shop_find_customer", "{\"id\": \"42\"}"),
            new Call("support", "shop_refund", "{\"amount\": 20}"),
            new Call("support", "shop_refund", "{\"amount\": 250}"),
            new Call("sales", "shop_refund", "{\"amount\": 20}"));

    private Demo() {}

    public static boolean serveSample(int port, long scriptPid) {
        SampleServer.start(port);
        System.out.println("The sample server is at http://127.0.0.1:" + port + "/mcp");
        awaitEndOf(scriptPid);
        return true;
    }

    public static boolean run(int samplePort, long scriptPid, Map<String, String> environment) {
        SampleServer.start(samplePort);
        String baseUrl = Settings.from(environment).baseUrl();
        try {
            DemoAgent probe = new DemoAgent(baseUrl);
            while (!probe.findsGatehouseReady()) {
                if (ProcessHandle.of(scriptPid).isEmpty()) {
                    return false;
                }
                Thread.sleep(PAUSE_WHILE_STARTING.toMillis());
            }
            System.out.println(
                    "\nTwo agents have signed in, and called the sample shop:\n\n" + firstCalls(baseUrl, environment));
        } catch (IOException | InterruptedException e) {
            System.out.println("\nThe demo's agents could not make their calls: " + e.getMessage());
        }
        StringBuilder summary = new StringBuilder("The demo is ready. Its accounts, with their passwords:\n");
        for (String account : List.of("admin", "support", "sales")) {
            summary.append("  %-8s %s   %s/%s%n"
                    .formatted(
                            account,
                            passwordOf(account, environment),
                            baseUrl,
                            account.equals("admin") ? "admin" : "account"));
        }
        System.out.println(
                summary + "MCP clients connect to " + baseUrl + "/mcp. The next steps are in docs/tutorial.md.");
        awaitEndOf(scriptPid);
        return true;
    }

    private static String firstCalls(String baseUrl, Map<String, String> environment)
            throws IOException, InterruptedException {
        Map<String, DemoAgent> agents = Map.of("support", new DemoAgent(baseUrl), "sales", new DemoAgent(baseUrl));
        for (Map.Entry<String, DemoAgent> agent : agents.entrySet()) {
            agent.getValue().signIn(agent.getKey(), passwordOf(agent.getKey(), environment));
        }
        StringBuilder transcript = new StringBuilder();
        for (Call call : CALLS) {
            String answer = requireNonNull(agents.get(call.account()))
                    .call(call.tool(), Json.read(call.arguments(), JsonNode.class));
            transcript.append(
                    "  %s calls %s %s%n    -> %s%n".formatted(call.account(), call.tool(), call.arguments(), answer));
        }
        return transcript.toString();
    }

    private static String passwordOf(String account, Map<String, String> environment) {
        return environment.getOrDefault("DEMO_" + account.toUpperCase(Locale.ROOT) + "_PASSWORD", "");
    }

    private static void awaitEndOf(long pid) {
        ProcessHandle.of(pid).ifPresent(script -> script.onExit().join());
    }
}
