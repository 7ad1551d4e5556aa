package dev.gatehouse.policy.rules;

import static dev.gatehouse.testing.TestJson.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.RawJson;
import java.math.BigDecimal;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ExpressionTest {
    private static Expression.Result evaluate(String condition, String arguments) {
        return evaluate(condition, Arguments.of(RawJson.ofValid(arguments.getBytes(UTF_8))));
    }

    private static Expression.Result evaluate(String condition, Arguments arguments) {
        return Expression.compile(condition)
                .evaluate(new CallValues(
                        arguments,
                        "refund",
                        json("{'readOnlyHint': false}"),
                        "ada",
                        json("{'region': 'eu', 'groups': ['leads']}"),
                        claim -> false));
    }

    @ParameterizedTest
    @CsvSource(delimiterString = " ~ ", quoteCharacter = '`', textBlock = """
            args.amount > 100 ~ {"amount": 100} ~ NO
            args.amount > 100 ~ {"amount": 100.5} ~ YES
            args.amount > 99.5 ~ {"amount": 100} ~ YES
            args.amount > 100 ~ {"amount": 1e3} ~ YES
            args.amount > 100 ~ {"amount": 1e30} ~ YES
            args.amount > 100 ~ {"amount": -0.1} ~ NO
            args.amount == 100 ~ {"amount": 100.00} ~ YES
            args.amount == 100.0 ~ {"amount": 1e2} ~ YES
            args.amount in [1.0, 2.5] ~ {"amount": 1} ~ YES
            args.id == 9007199254740993 ~ {"id": 9007199254740992} ~ NO
            args.count * args.price > 100 ~ {"count": 3, "price": 33.5} ~ YES
            args.count * args.price > 100 ~ {"count": 3, "price": 33} ~ NO
            args.amount > 100 ~ {"amount": 100.00000000000000001} ~ CANNOT_TELL
            args.amount > 8 ~ {"amount": 8.0000000000000001} ~ CANNOT_TELL
            args.amount > 100 ~ {"amount": 19.989999999999998} ~ NO
            args.amount > 100 ~ {"amount": 1e999} ~ CANNOT_TELL
            args.amount > 100 ~ {"amount": 5, "other": 1e999} ~ NO
            args.amount > 100 ~ {} ~ CANNOT_TELL
            args.amount > 100 ~ {"amount": "5"} ~ CANNOT_TELL
            args.amount > 100 ~ {"amount": null} ~ CANNOT_TELL
            args.force ~ {"force": "yes"} ~ CANNOT_TELL
            args.force == true ~ {"force": "true"} ~ CANNOT_TELL
            args.env == "prod" ~ {"env": ["prod"]} ~ CANNOT_TELL
            args.env in ["prod"] ~ {"env": ["prod"]} ~ CANNOT_TELL
            args.env in {"prod": 1} ~ {"env": ["prod"]} ~ CANNOT_TELL
            args.env in ["prod"] ~ {"env": "test"} ~ NO
            args.env == "prod" ~ {"env": null} ~ NO
            args.env == null ~ {"env": null} ~ YES
            args.env == "prod" ~ {"\\u0065nv": "pr\\u006fd"} ~ YES
            type(args.env) == string ~ {"env": 1} ~ NO
            args.a == 1 && args.b == 1 ~ {"a": 2} ~ NO
            args.list == [1, "a"] ~ {"list": [1.0, "a"]} ~ YES
            args.options == {"force": true} ~ {"options": {"force": true}} ~ YES
            has(args.region) && args.region != user.claims.region ~ {} ~ NO
            has(args.region) && args.region != user.claims.region ~ {"region": "us"} ~ YES
            args.region != user.claims.country ~ {"region": "us"} ~ CANNOT_TELL
            "leads" in user.claims.groups && user.subject == "ada" && tool.name == "refund" ~ {} ~ YES
            !tool.annotations.readOnlyHint ~ {} ~ YES
            args.items.exists(item, item.price > 9) ~ {"items": [{"price": 1}, {"price": 10}]} ~ YES
            args.exists(name, name == "b") ~ {"a": 1, "b": 2} ~ YES
            args.repo.lowerAscii().matches("^acme/[a-z]+$") ~ {"repo": "ACME/web"} ~ YES
            args.repo.matches("^acme/[a-z]+$") ~ {"repo": "acme/web\\n"} ~ NO
            args.path.split("/").exists(step, step == "..") ~ {"path": "a/../b"} ~ YES
            args.amount > 100 ~ {"amount": 1, "Amount": 500} ~ AMBIGUOUS
            args["amount"] > 100 ~ {"amount": 1, "AMOUNT": 500} ~ AMBIGUOUS
            has(args.region) && args.region != "eu" ~ {"Region": "us"} ~ AMBIGUOUS
            "force" in args ~ {"Force": true} ~ AMBIGUOUS
            args.task == "a" ~ {"task": "b", "ta\\u017f\\u212a": "a"} ~ AMBIGUOUS
            args.dry_run == false ~ {"dry_run": true, "dryRun": false} ~ AMBIGUOUS
            args.options == {"force": true} ~ {"options": {"Force": true}} ~ AMBIGUOUS
            args.items.exists(item, item.price > 9) ~ {"items": [{"price": 1, "Price": 10}]} ~ AMBIGUOUS
            args.amount > 100 ~ {"amount": 1, "note": 1, "Note": 2} ~ NO
            args.id == 1 ~ {"id": 2, "_id": 1} ~ NO
            """)
    void answers(String condition, String arguments, Expression.Answer expected) {
        assertThat(evaluate(condition, arguments).answer()).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiterString = " ~ ", quoteCharacter = '`', textBlock = """
            args.amount > ~ column 14
            arg.amount > 1 ~ column 1 of the condition: undeclared reference to 'arg'; a rule can read args
            tool.nmae == "a" ~ undeclared reference
            args.a == “b” ~ column 11
            args.a = 1 ~ column 8
            size(args.a) ~ must be true or false
            tool.name > 1 ~ no matching overload
            args.a.matches("(") ~ column 16 of the condition: the pattern is not a pattern
            args.a.matches(args.b) ~ must be written out
            args.a.matches("((a{1000}){1000}){1000}") ~ too large
            """)
    void aMistakeNamesItsPlace(String condition, String message) {
        assertThatThrownBy(() -> Expression.compile(condition))
                .isInstanceOf(IllegalArgumentException.class)
                .hasMessageContaining(message);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "args.list.exists(a, args.list.exists(b, args.list.exists(c, a + b + c < 0)))",
                "args.list.exists(a, args.text.contains('y'))",
                "args.list.exists(a, args.text.matches('y')) && false",
                "args.list.exists(a, !(a in args.list))",
                "args.list.map(a, args.text + args.text).size() == 0"
            })
    void pastItsCostLimitItCannotTell(String condition) {
        String arguments = Json.write(Map.of("list", IntStream.range(0, 3000).toArray(), "text", "x".repeat(500_000)));
        assertThat(evaluate(condition, arguments).reason()).contains("cost limit");
    }

    @Test
    void onlyWhatARuleNamesIsRead() {
        String arguments = Json.write(Map.of("amount", 1, "rows", new int[500_000], "text", "x".repeat(2_000_000)));
        assertThat(evaluate("args.amount > 100", arguments).answer()).isEqualTo(Expression.Answer.NO);
        assertThat(evaluate("args.text.contains('y')", arguments).answer()).isEqualTo(Expression.Answer.NO);
        assertThat(evaluate("args.rows[0] == 1", arguments).reason()).contains("more than 10000 elements");
    }

    @Test
    void aReasonNamesTheMemberAndNoValue() {
        assertThat(evaluate("args.amount > 1", "{}").reason()).contains("'amount' is missing");
        assertThat(evaluate("int(args.a) > 1", "{\"a\": \"hunter2\"}").reason()).doesNotContain("hunter2");
        assertThat(evaluate("args[args.a] > 1", "{\"a\": \"hunter2\"}").reason())
                .doesNotContain("hunter2");
    }

    @Test
    void whatAnEventLacksDecidesNothing() {
        Arguments recorded = Arguments.recorded(json("{'to': '[masked:emails]', 'body': '[cut]', 'amount': 5}"));
        assertThat(evaluate("args.to == 'a'", recorded).answer()).isEqualTo(Expression.Answer.NEEDS_ARGUMENTS);
        assertThat(evaluate("size(args.body) > 9", recorded).answer()).isEqualTo(Expression.Answer.NEEDS_ARGUMENTS);
        assertThat(evaluate("args.amount > 1", recorded).answer()).isEqualTo(Expression.Answer.YES);
        assertThat(evaluate("args.amount > 1", Arguments.UNKNOWN).answer())
                .isEqualTo(Expression.Answer.NEEDS_ARGUMENTS);
        assertThat(evaluate("args.amount > 1 || user.subject == 'ada'", Arguments.UNKNOWN)
                        .answer())
                .isEqualTo(Expression.Answer.YES);
    }

    @Test
    void numbersCompareByValueHoweverTheyAreWritten() {
        Random random = new Random(1);
        for (int i = 0; i < 2000; i++) {
            BigDecimal amount = BigDecimal.valueOf(random.nextInt(41) + 9980, 2).setScale(2 + random.nextInt(20));
            String written = random.nextBoolean() ? amount.toString() : amount.movePointLeft(2) + "e2";
            assertThat(evaluate("args.amount > 100", "{\"amount\": " + written + "}")
                            .answer())
                    .as(written)
                    .isEqualTo(
                            amount.compareTo(BigDecimal.valueOf(100)) > 0
                                    ? Expression.Answer.YES
                                    : Expression.Answer.NO);
        }
    }
}
