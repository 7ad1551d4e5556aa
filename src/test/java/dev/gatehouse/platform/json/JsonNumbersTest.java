package dev.gatehouse.platform.json;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import org.junit.jupiter.api.Test;

class JsonNumbersTest {
    @Test
    void refusesNumbersThatCouldNotBeReadBack() {
        for (String number : List.of("9".repeat(999) + "e5", "10e2147483647", "1e-2147483647", "1e99999999999")) {
            assertThrows(IllegalArgumentException.class, () -> Json.parse(("[" + number + "]").getBytes(UTF_8)));
        }
    }

    @Test
    void readsBackWhatItAccepts() {
        for (String number : List.of("9".repeat(900) + "e999999", "0." + "0".repeat(990) + "1", "9".repeat(1000))) {
            JsonNode parsed = Json.parse(("[" + number + "]").getBytes(UTF_8));
            assertEquals(parsed, Json.read(Json.write(parsed), JsonNode.class));
        }
    }
}
