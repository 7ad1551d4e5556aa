package dev.gatehouse.gateway.upstream.rest;

import dev.gatehouse.platform.json.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;

/** Maps the documents that it is given, and prints the rows of the table in docs/rest-apis.md. Each one's tools go to FILE.tools.json. */
public final class OpenApiSurvey {
    private OpenApiSurvey() {}

    public static void main(String[] files) throws IOException {
        for (String file : files) {
            byte[] text = Files.readAllBytes(Path.of(file));
            long start = System.nanoTime();
            Api api = new Api(text, new ReservedNames(Set.of()));
            double seconds = (System.nanoTime() - start) / 1e9;
            byte[] tools = Json.bytes(api.tools());
            Files.write(Path.of(file + ".tools.json"), tools);
            int operations = api.tools().size() + api.leftOut().size();
            System.out.printf(
                    "| %s | %.1f | %d of %d | %.1f | %.1f |%n",
                    file, text.length / 1e6, api.tools().size(), operations, seconds, tools.length / 1e6);
            api.leftOut().stream().limit(5).forEach(System.out::println);
        }
    }
}
