package dev.gatehouse.platform.outbound;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Optional;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class OriginRedirectsTest {
    @ParameterizedTest
    @CsvSource({
        "POST, 307, /mcp/, https://a.example/mcp/",
        "POST, 308, http://a.example/v2?x=1#f, https://a.example/v2?x=1",
        "GET, 301, other, https://a.example/other",
        "POST, 302, /mcp/, ",
        "POST, 307, //b.example/mcp, ",
        "POST, 307, https://a.example:8443/mcp, ",
        "POST, 307, https://a.example@b.example/, ",
        "POST, 307, ftp://a.example/, ",
        "POST, 307, 'a b', "
    })
    void onlyARedirectThatKeepsTheOriginAndTheMethodIsFollowed(
            String method, int status, String location, String next) {
        assertThat(OriginRedirects.next(method, "https://a.example/mcp", status, location))
                .isEqualTo(Optional.ofNullable(next));
    }
}
