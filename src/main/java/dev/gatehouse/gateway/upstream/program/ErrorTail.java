package dev.gatehouse.gateway.upstream.program;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import com.google.common.base.CharMatcher;
import com.google.common.primitives.Bytes;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.platform.detect.Detector;
import dev.gatehouse.platform.detect.JsonMasker;
import dev.gatehouse.platform.json.SecretMask;
import dev.gatehouse.platform.text.Text;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The end of what a program has written to its standard error, for the admin. */
final class ErrorTail {
    private static final int KEPT_BYTES = 16 * 1024;
    private static final int SHOWN_CHARACTERS = 450;
    private static final Pattern COLOURS = Pattern.compile("\u001b\\[[0-9;]*[A-Za-z]");
    /** The lines of a stack trace would push the message before them out. */
    private static final Pattern STACK_FRAME = Pattern.compile("(?m)^\\s+at .*$");

    private static final JsonMasker KNOWN_FORMATS = new JsonMasker(EnumSet.allOf(Detector.class), Map.of(), Set.of());

    private final List<SecretMask> secrets;
    private byte[] tail = new byte[0];
    private boolean wasCut;

    ErrorTail(List<String> secretValues) {
        // Shorter ones are settings, such as a level or a port.
        secrets = secretValues.stream()
                .flatMap(value -> Stream.concat(Stream.of(value), value.lines()))
                .distinct()
                .filter(value -> value.length() >= 6)
                .sorted(Comparator.comparingInt(String::length).reversed())
                .map(SecretMask::new)
                .toList();
    }

    void readAll(InputStream errors) {
        byte[] chunk = new byte[KEPT_BYTES];
        try {
            for (int count = errors.read(chunk); count >= 0; count = errors.read(chunk)) {
                append(Arrays.copyOf(chunk, count));
            }
        } catch (IOException closed) {
            // What has come so far is all there is.
        }
    }

    /** It is masked before it is cut, so that no cut leaves half of a secret. */
    synchronized UpstreamFailure addTo(UpstreamFailure failure) {
        String kept = COLOURS.matcher(new String(tail, UTF_8)).replaceAll("");
        JsonNode whole = TextNode.valueOf(wasCut ? kept.replaceFirst("^\\S*", "") : kept);
        String masked =
                KNOWN_FORMATS.mask(SecretMask.applyAll(secrets, whole)).masked().asText();
        String text = CharMatcher.whitespace()
                .trimAndCollapseFrom(STACK_FRAME.matcher(masked).replaceAll(""), ' ');
        return text.isEmpty()
                ? failure
                : failure.withDetail("stderr: "
                        + Text.line(text.substring(Math.max(0, text.length() - SHOWN_CHARACTERS)), SHOWN_CHARACTERS));
    }

    private synchronized void append(byte[] more) {
        byte[] all = Bytes.concat(tail, more);
        wasCut |= all.length > KEPT_BYTES;
        tail = Arrays.copyOfRange(all, Math.max(0, all.length - KEPT_BYTES), all.length);
    }
}
