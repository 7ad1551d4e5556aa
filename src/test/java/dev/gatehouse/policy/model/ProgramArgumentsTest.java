package dev.gatehouse.policy.model;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ProgramArgumentsTest {
    @ParameterizedTest
    @ValueSource(
            strings = {"hunter2", "--key=abc", "postgres://app:pw@db/x", "/9fKx2LmQ", "correct-horse-battery", "1234"})
    void mayBeSecret(String argument) {
        assertThat(ProgramArguments.mayBeSecret(argument)).isTrue();
    }

    @ParameterizedTest
    @ValueSource(strings = {"--read-only", "-y", "/opt/mcp/index.js", "~/notes.jsonl", "@scope/server@1.2.0", "stdio"})
    void isPlain(String argument) {
        assertThat(ProgramArguments.mayBeSecret(argument)).isFalse();
    }
}
