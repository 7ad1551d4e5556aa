package dev.gatehouse.platform.settings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.outbound.TrustedCas;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class SettingsTest {
    @ParameterizedTest
    @CsvSource({"GATEHOUSE_TOOL_NAME_LENGTH, 5", "GATEHOUSE_KEY_PUBLISH_AHEAD, 1s", "GATEHOUSE_KEY_ROTATION, 1m"})
    void aValueOutOfRangeIsFoundWithoutAStart(String variable, String value) {
        assertThatThrownBy(() -> Settings.from(Map.of(variable, value)).checkForms())
                .hasMessageContaining(variable);
    }

    @TempDir
    Path folder;

    @ParameterizedTest
    @EnumSource(Setting.class)
    void aBadValueIsRefusedByNameUnlessAnyTextWillDo(Setting setting) {
        Outcome<Boolean> start = Outcome.of(() -> {
            Settings settings = Settings.from(Map.of(setting.variable(), "-no such value"));
            settings.checkForms();
            new TrustedCas(settings).usual();
            return true;
        });
        boolean isText = Set.of(Setting.Form.TEXT, Setting.Form.TEXT_OR_FILE).contains(setting.form())
                && !Set.of(Setting.BASE_URL, Setting.CA_CERTIFICATES).contains(setting);
        assertThat(start.failure()
                        .map(failure -> failure instanceof StartupException
                                && failure.getMessage().startsWith(setting.variable())))
                .isEqualTo(isText ? Optional.empty() : Optional.of(true));
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16", "UTF-16LE"})
    void aSecretComesFromAFileHoweverThatWasSaved(String charset) throws IOException {
        Path file = Files.write(folder.resolve("secret"), "\uFEFF grün \r\n".getBytes(charset));
        assertThat(Settings.from(Map.of("GATEHOUSE_DB_PASSWORD_FILE", file.toString()))
                        .text(Setting.DB_PASSWORD))
                .isEqualTo("grün");
    }

    @Test
    void aFileThatGivesNoClearValueStopsTheStart() throws IOException {
        String empty = Files.writeString(folder.resolve("empty"), "\n").toString();
        assertThatThrownBy(() -> Settings.from(Map.of("GATEHOUSE_METRICS_TOKEN_FILE", empty)))
                .hasMessageContaining("is empty");
        assertThatThrownBy(() -> Settings.from(Map.of("GATEHOUSE_MASTER_KEY_FILE", "the-key-itself")))
                .hasMessage("GATEHOUSE_MASTER_KEY_FILE names no file that Gatehouse can read");
        assertThatThrownBy(() -> Settings.from(Map.of("GATEHOUSE_DB_USER", "a", "GATEHOUSE_DB_USER_FILE", empty)))
                .hasMessageContaining("both set");
    }
}
