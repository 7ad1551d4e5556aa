package dev.gatehouse.gateway.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.json.Json;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MessageTest {
    private static final List<String> MEMBERS = List.of("id", "method", "params", "result", "error");
    private static final List<String> VALUES =
            List.of("null", "1", "\"a\"", "[]", "{}", "{\"code\":1,\"message\":\"m\"}");

    @Property(seed = "1", tries = 3000)
    void whateverIsAcceptedCanBeUsed(@ForAll @Size(5) List<@IntRange(max = 8) Integer> picks) {
        ObjectNode json = Json.object().put("jsonrpc", "2.0");
        for (int i = 0; i < picks.size(); i++) {
            if (picks.get(i) < VALUES.size()) {
                json.set(MEMBERS.get(i), Json.parse(VALUES.get(picks.get(i)).getBytes(UTF_8)));
            }
        }
        Outcome<JsonNode> used = Outcome.of(() -> {
            Message message = Message.of(json);
            return message.isResponse() ? message.outcome() : message.params();
        });
        used.failure()
                .ifPresentOrElse(
                        failure -> assertThat(RpcError.isWellFormed(((RpcError) failure).json()))
                                .isTrue(),
                        () -> assertThat(used.orThrow().isObject()).isTrue());
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "'id':1.5,'method':'a'",
                "'id':null,'method':'a'",
                "'method':1",
                "'method':'a','params':{'_meta':1}",
                "'id':1",
                "'result':{}",
                "'id':1,'error':{'code':1}",
                "'id':1,'result':{},'error':{'code':1,'message':''}"
            })
    void aMalformedMessageIsRefused(String members) {
        JsonNode json = Json.parse(
                ("{'jsonrpc':'2.0'," + members + "}").replace('\'', '"').getBytes(UTF_8));
        assertThatThrownBy(() -> Message.of(json))
                .isInstanceOfSatisfying(
                        RpcError.class, error -> assertThat(error.code()).isEqualTo(RpcError.INVALID_REQUEST));
    }
}
