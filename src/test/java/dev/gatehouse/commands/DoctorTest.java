package dev.gatehouse.commands;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gatehouse.config.InitialConfig;
import dev.gatehouse.platform.db.Connector;
import dev.gatehouse.platform.http.Origins;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.settings.StartupException;
import dev.gatehouse.testing.TestNode;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The settings that take any text, and are checked by the class that uses them. */
class DoctorTest {
    @TempDir
    Path folder;

    @ParameterizedTest
    @CsvSource({
        "ALLOWED_ORIGINS, https://, GATEHOUSE_ALLOWED_ORIGINS",
        "ADMIN_PASSWORD, short, GATEHOUSE_ADMIN_PASSWORD",
        "STARTER, missing.yaml, missing.yaml",
        "CONFIG, missing.yaml, missing.yaml"
    })
    void whatStopsTheStartIsAFaultForTheDoctor(Setting setting, String value, String named) throws Exception {
        try (TestNode node = new TestNode(Map.of(setting, value))) {
            assertThatThrownBy(() -> {
                        new Origins(node.get(Settings.class));
                        node.get(InitialConfig.class).apply();
                    })
                    .isInstanceOf(StartupException.class)
                    .hasMessageContaining(named);
        }

        var report = new ByteArrayOutputStream();
        var environment = Map.of("GATEHOUSE_DATA_DIR", folder.toString(), setting.variable(), value);
        assertThat(Doctor.run(environment, new PrintStream(report, true, UTF_8)))
                .isFalse();
        assertThat(report.toString(UTF_8)).contains(named);
    }

    @Test
    void aDataSourceThatTheServerLacksIsNamed() {
        Connector connector = new Connector(Settings.from(Map.of("GATEHOUSE_DB_JNDI", "java:/none")));
        assertThatThrownBy(connector::open).hasMessageStartingWith("GATEHOUSE_DB_JNDI");
    }
}
