package dev.gatehouse.gateway.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gatehouse.platform.json.Json;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.StringLength;
import org.junit.jupiter.api.Test;

class SseParserTest {
    @Property(seed = "1", tries = 300)
    void eventsSurviveAnyCutAndLineEnding(
            @ForAll List<@StringLength(max = 30) String> texts,
            @ForAll @IntRange(min = 1, max = 20) int cut,
            @ForAll @IntRange(max = 2) int ending) {
        String end = List.of("\n", "\r", "\r\n").get(ending);
        List<String> sent = texts.stream().map(Json::write).toList();
        StringBuilder stream = new StringBuilder("\ufeff");
        sent.forEach(data -> stream.append("data: " + data + end + ": comment" + end + end));
        byte[] bytes = stream.toString().getBytes(UTF_8);
        List<String> received = new ArrayList<>();
        SseParser parser = new SseParser(1024, data -> received.add(new String(data, UTF_8)));
        for (int at = 0; at < bytes.length; at += cut) {
            parser.feed(Arrays.copyOfRange(bytes, at, Math.min(bytes.length, at + cut)));
        }
        assertThat(received).isEqualTo(sent);
    }

    @Test
    void onlyCompleteMessageEventsCount() {
        List<String> received = new ArrayList<>();
        SseParser parser = new SseParser(1024, data -> received.add(new String(data, UTF_8)));
        parser.feed("id: 1\nretry: 70\ndata:\n\nevent: other\ndata: x\n\ndata:a\ndata: b\n\nid: 2\ndata: cut"
                .getBytes(UTF_8));
        assertThat(received).containsExactly("a\nb");
        assertThat(parser.lastEventId()).isEqualTo("1");
        assertThat(parser.retry()).isEqualTo(Duration.ofMillis(70));
    }

    @Test
    void anEventOverTheLimitIsRefused() {
        SseParser parser = new SseParser(20, data -> {});
        assertThatThrownBy(() -> parser.feed("data: 12345\n".repeat(5).getBytes(UTF_8)))
                .isInstanceOf(IllegalArgumentException.class);
    }
}
