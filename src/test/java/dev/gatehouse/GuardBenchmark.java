package dev.gatehouse;

import static dev.gatehouse.testing.TestJson.json;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.detect.Detector;
import dev.gatehouse.platform.detect.JsonMasker;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.policy.rules.Arguments;
import dev.gatehouse.policy.rules.CallValues;
import dev.gatehouse.policy.rules.Expression;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/** Times the rules and the detectors on one thread, for the scenario guards of bench/run. Each figure is the median of its rounds, after as many to warm up. */
public final class GuardBenchmark {
    private static final int ROUNDS = 9;
    private static final int MB = 1_000_000;
    private static final int CALLS = 20_000;
    private static final List<String> RULES = List.of(
            "args.amount > 100",
            "has(args.region) && args.region != user.claims.region",
            "!args.repo.matches('^acme/[a-z-]+$')",
            "args.to.exists(address, !address.endsWith('@example.com'))",
            "!tool.annotations.readOnlyHint && !('leads' in user.claims.groups)");

    private GuardBenchmark() {}

    public static void main(String[] unused) {
        timeRules();
        System.out.println("\n| All built-in detectors, MB a second | 1 MB | 10 MB |\n|---|---|---|");
        String row = Json.write(
                json(
                        "{'id': 48211, 'name': 'Blue widget', 'price': 12.5, 'created': '2026-03-01T08:00:00Z', 'tags': ['new']}"));
        timeDetectors(
                "Prose",
                size -> textOf(
                        "The customer asked on 3 March whether order 48211 has shipped, and was told to wait.\n",
                        size));
        timeDetectors("Rows in `structuredContent`", size -> "[" + (row + ",").repeat(size / row.length()) + row + "]");
        timeDetectors("The same rows, quoted in a text", size -> textOf(row, size));
        timeDetectors(
                "Prose with a find in every line",
                size -> textOf(
                        "Ada, at ada@example.com, asked whether her order has shipped, and was told to wait a day.\n",
                        size));
        timeDetectors(
                "Nothing but near misses",
                size -> textOf(
                        "4111 1111 1111 1112 DE89370400440532013001 eyJ-eyJ sk-a-b-c a@b ://a:b -----BEGIN ", size));
    }

    private static String textOf(String line, int size) {
        return Json.write(line.repeat(size / line.length()));
    }

    private static void timeRules() {
        List<Expression> rules = RULES.stream().map(Expression::compile).toList();
        Arguments arguments = Arguments.of(RawJson.of(
                json("{'amount': 50, 'region': 'eu', 'repo': 'acme/web', 'to': ['a@example.com', 'b@example.com']}")));
        ObjectNode annotations = json("{'readOnlyHint': false}");
        ObjectNode claims = json("{'sub': 'ada', 'region': 'eu', 'groups': ['staff', 'leads']}");
        double seconds = medianSeconds(() -> {
            for (int call = 0; call < CALLS; call++) {
                CallValues values = new CallValues(arguments, "refund", annotations, "ada", claims, claim -> false);
                if (!rules.stream().allMatch(rule -> rule.evaluate(values).answer() == Expression.Answer.NO)) {
                    throw new IllegalStateException("A rule matched");
                }
            }
        });
        System.out.printf("Five rules take %.3f ms.%n", seconds * 1000 / CALLS);
    }

    private static void timeDetectors(String name, IntFunction<String> jsonOfSize) {
        JsonMasker masker = new JsonMasker(EnumSet.allOf(Detector.class), Map.of(), Set.of());
        System.out.print("| " + name);
        for (int size : new int[] {MB, 10 * MB}) {
            RawJson json = RawJson.ofValid(jsonOfSize.apply(size).getBytes(UTF_8));
            int repeats = 10 * MB / size;
            double seconds =
                    medianSeconds(() -> IntStream.range(0, repeats).forEach(each -> masker.maskSparingMedia(json)));
            System.out.printf(" | %.0f", (double) repeats * json.byteCount() / MB / seconds);
        }
        System.out.println(" |");
    }

    private static double medianSeconds(Runnable work) {
        return IntStream.range(0, 2 * ROUNDS)
                .mapToDouble(round -> {
                    long start = System.nanoTime();
                    work.run();
                    return (System.nanoTime() - start) / 1e9;
                })
                .skip(ROUNDS)
                .sorted()
                .toArray()[ROUNDS / 2];
    }
}
