package dev.gatehouse.platform.outbound;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The reason that another server gives for a refusal, made fit for an admin's eyes: one short line, without the secrets that it was sent. */
public final class StatedReason {
    private static final List<String> JSON_MEMBERS = List.of("error_description", "text", "message", "detail", "error");
    private static final List<String> SECRET_PARAMETERS =
            List.of("code", "code_verifier", "refresh_token", "subject_token", "assertion");
    private static final Pattern XML_MESSAGE = Pattern.compile("<Message>([^<]*)</Message>");

    /** Whatever is as long and unbroken as a token is left out too, because a server may quote one cut short or encoded. */
    private static final Pattern TOKEN_LIKE = Pattern.compile("[\\w.~+/=%-]{40,}");

    private static final int MAX_LENGTH = 300;

    private StatedReason() {}

    /** A text such as ": 'Incorrect index'" to put after the status, or an empty one. */
    public static String of(Fetcher.Fetched answer, Collection<String> secrets) {
        String reason = find(answer).replaceAll("\\s+", " ").strip();
        for (String secret : secrets) {
            reason = secret.isEmpty() ? reason : reason.replace(secret, "***");
        }
        return reason.isEmpty()
                ? ""
                : ": '" + Text.line(TOKEN_LIKE.matcher(reason).replaceAll("***"), MAX_LENGTH) + "'";
    }

    /** The error_description of a token endpoint's refusal. A successful answer has none. */
    public static String ofTokenEndpoint(Fetcher.Fetched answer, ClientLogin client, Map<String, String> form) {
        List<String> secrets = Stream.concat(
                        Stream.ofNullable(client.secret()),
                        SECRET_PARAMETERS.stream().flatMap(name -> Stream.ofNullable(form.get(name))))
                .toList();
        boolean hasOne = Outcome.of(() -> Json.parseObject(answer.body()).has("error_description"))
                .value()
                .orElse(false);
        return hasOne ? of(answer, secrets) : "";
    }

    private static String find(Fetcher.Fetched answer) {
        Optional<ObjectNode> json =
                Outcome.of(() -> Json.parseObject(answer.body())).value();
        if (json.isPresent()) {
            return JSON_MEMBERS.stream()
                    .flatMap(member -> Stream.ofNullable(Json.text(json.get(), member)))
                    .findFirst()
                    .orElse("");
        }
        String text = new String(answer.body(), UTF_8);
        Matcher message = XML_MESSAGE.matcher(text);
        if (message.find()) {
            return message.group(1);
        }
        return answer.header("content-type").startsWith("text/plain") ? text : "";
    }
}
