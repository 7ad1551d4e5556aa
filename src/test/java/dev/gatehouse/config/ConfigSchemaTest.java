package dev.gatehouse.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

class ConfigSchemaTest {
    @Test
    void theSchemaInTheDocsIsThatOfTheCode() throws IOException {
        Path written = Files.writeString(
                Path.of("target/gatehouse.schema.json"), ConfigSchema.ofFile().toPrettyString() + "\n");
        assertThat(Files.mismatch(written, Path.of("docs/gatehouse.schema.json")))
                .as("Copy %s to docs/", written)
                .isEqualTo(-1);
    }

    @Test
    void aJsonFileMayNameItsSchema() {
        Problems problems = new Problems();
        TestConfig.items("{\"$schema\": \"gatehouse.schema.json\"}".getBytes(UTF_8), problems);
        assertThat(problems.list()).isEmpty();
    }
}
