package dev.gatehouse.gateway.upstream.rest;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.net.PercentEscaper;
import dev.gatehouse.platform.text.Text;
import java.net.URLDecoder;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Fills in a path's placeholders, so that no value can leave its segment. */
final class Paths {
    private static final Pattern PLACEHOLDER = Pattern.compile("\\{([^{}/]+)}");
    private static final PercentEscaper LITERAL = new PercentEscaper("-._~!$&'()*+,;=:@/?%{}", false);
    /** Proxies and frameworks decode %2F, once or twice, and then resolve the dots. */
    private static final Pattern CLIMBING =
            Pattern.compile("(?i)(^|[/\\\\]|%2f|%5c)(\\.|%2e){1,2}([/\\\\;]|%2f|%5c|$)");

    private Paths() {}

    static void check(String path, List<Endpoint.Input> inputs) {
        if (!path.startsWith("/") || CLIMBING.matcher(path).find() || path.matches("(?s).*\\?.*\\{.*")) {
            throw new Unmappable("its path does not stay below the server's url");
        }
        Matcher placeholder = PLACEHOLDER.matcher(path);
        while (placeholder.find()) {
            if (inputNamed(placeholder.group(1), inputs).isEmpty()) {
                throw new Unmappable("no parameter is declared for " + Text.line(placeholder.group(), 60));
            }
        }
    }

    /** Some documents tell two operations at one path apart by a fragment, which is not sent. */
    static String fill(Endpoint endpoint, ObjectNode arguments) {
        String template = endpoint.path().replaceFirst("(?s)#.*", "");
        StringBuilder path = new StringBuilder();
        Matcher placeholder = PLACEHOLDER.matcher(template);
        int literalFrom = 0;
        while (placeholder.find()) {
            Endpoint.Input input =
                    inputNamed(placeholder.group(1), endpoint.inputs()).orElseThrow();
            String value = Styles.inPath(input, arguments.path(input.argument()));
            path.append(LITERAL.escape(template.substring(literalFrom, placeholder.start())))
                    .append(value);
            if (value.isEmpty()
                    || CLIMBING.matcher(URLDecoder.decode(value, UTF_8)).find()
                    || CLIMBING.matcher(path).find()) {
                throw new BadArgument(input.argument(), "must not be empty, or have . or .. as a part of its path");
            }
            literalFrom = placeholder.end();
        }
        return path + LITERAL.escape(template.substring(literalFrom));
    }

    private static Optional<Endpoint.Input> inputNamed(String name, List<Endpoint.Input> inputs) {
        return inputs.stream()
                .filter(input -> input.place().equals("path") && input.name().equals(name))
                .findFirst();
    }
}
