package dev.gatehouse.oauth.clients;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.ClientWorkload;
import dev.gatehouse.policy.model.Entry;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.Preset;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** An end-to-end test would fetch these URLs, so they are matched here. */
class PresetClientIdsTest {
    private final Snapshot snapshot = new Snapshot(
            "http://localhost:8080",
            Preset.all().stream()
                    .map(preset -> new Entry(
                            Kind.CLIENT_WORKLOAD,
                            new ClientWorkload(
                                    preset.name(),
                                    List.of(preset),
                                    List.of(),
                                    List.of(),
                                    true,
                                    List.of(GrantType.values())),
                            true))
                    .toList());

    @ParameterizedTest
    @CsvSource({
        "claude, https://claude.ai/oauth/mcp-oauth-client-metadata",
        "claude-code, https://claude.ai/oauth/claude-code-client-metadata",
        "vs-code, https://vscode.dev/oauth/client-metadata.json",
        "chatgpt, https://chatgpt.com/oauth/Ab-1/client.json",
        "chatgpt, https://chatgpt.com/oauth/client.json",
        "codex, https://chatgpt.com/oauth/codex/client.json",
        "codex, https://chatgpt.com/oauth/codex/Ab-1/client.json",
        "mcpjam, https://www.mcpjam.com/.well-known/oauth/client-metadata.json"
    })
    void aMetadataUrlMatchesItsOwnPresetAndALookalikeNone(String preset, String clientId) {
        assertThat(matching(clientId)).containsExactly(preset);
        assertThat(matching(clientId + "/more")).isEmpty();
        assertThat(matching(clientId.replace("https://", "https://app.example/")))
                .isEmpty();
    }

    private List<String> matching(String clientId) {
        return snapshot.workloadsOf(new Caller(clientId, null, GrantType.DEVICE_CODE, null)).stream()
                .map(ClientWorkload::name)
                .toList();
    }
}
