package dev.gatehouse.platform.http;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import java.util.Optional;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class OriginsTest {
    @ParameterizedTest
    @CsvSource({
        "'', https://a.example, /oauth/token, true",
        "'', https://a.example, /mcp, false",
        "'', http://localhost:6274, /mcp/wiki, true",
        "'', http://localhost.a.example, /mcp, false",
        "'', null, /mcp, false",
        "https://A.example:443/, https://a.example, /mcp, true",
        "https://a.example, http://a.example, /oauth/token, false",
        "https://a.example, http://localhost:8080, /mcp, true",
        "tauri://localhost, tauri://localhost, /mcp, true",
        "*, https://a.example, /mcp, true"
    })
    void theListDecides(String listed, String origin, String path, boolean allowed) {
        var settings =
                new Settings(setting -> setting == Setting.ALLOWED_ORIGINS ? Optional.of(listed) : Optional.empty());
        assertThat(new Origins(settings).allows(origin, path)).isEqualTo(allowed);
    }
}
