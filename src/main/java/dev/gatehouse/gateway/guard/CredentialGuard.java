package dev.gatehouse.gateway.guard;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.credentials.Credential;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.ProtocolWords;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.ServerOutput;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.detect.SecretNames;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.SecretMask;
import dev.gatehouse.policy.model.ProgramArguments;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Masks the credential that Gatehouse sent wherever the server quotes it. Servers do that in errors, logs and tools for debugging, and
 * the agent must never hold a server's credential.
 */
@Service
public class CredentialGuard implements CallGuard {

    /** Some schemes have named parameters, as in: Token token="abc". */
    private static final Pattern PARAMETER =
            Pattern.compile("=\"?([^\",; =]{" + SecretMask.LEAST_LENGTH_INSIDE_WORDS + ",})");

    private static final String CURSOR = "nextCursor";

    @Override
    public ObjectNode after(ServerOutput output) {
        List<SecretMask> masks =
                masksFor(output.credentials(), output.route().server().env());
        JsonNode masked = masks.isEmpty() ? output.body() : SecretMask.applyAll(masks, output.body());
        if (JsonOutline.isSame(output.body(), masked)) {
            return output.body();
        }
        ObjectNode body = JsonOutline.open(masked, Message.ENVELOPE);
        if (output.kind() == ServerOutput.Kind.LIST_PAGE && output.body().has(CURSOR)) {
            // A cursor goes back to the server, and never to a client.
            body.set(CURSOR, output.body().path(CURSOR));
        }
        if (output.kind() == ServerOutput.Kind.ERROR && !RpcError.isWellFormed(body)) {
            body.put("code", RpcError.INTERNAL);
        }
        return body;
    }

    /** Longest first, so that masking a secret which is part of another does not leave the rest of that one. */
    private static List<SecretMask> masksFor(Set<Credential> credentials, Map<String, String> environment) {
        List<String> secrets = new ArrayList<>(2);
        for (Credential credential : credentials) {
            credential.secrets().forEach(value -> secrets.addAll(secretsIn(value.strip())));
        }
        environment.forEach((variable, value) -> {
            if (isSecret(variable, value)) {
                secrets.add(value);
            }
        });
        secrets.sort(Comparator.comparingInt(String::length).reversed());
        return secrets.stream().map(SecretMask::new).toList();
    }

    /** Most of a program's environment is settings. Under a secret's name too, a short value is a switch and a path names a file. */
    private static boolean isSecret(String variable, String value) {
        return SecretNames.isOne(variable)
                && value.length() >= SecretMask.LEAST_LENGTH_INSIDE_WORDS
                && ProgramArguments.mayBeSecret(value);
    }

    /** The value without its scheme word, such as Bearer. A short one is masked only as a word, and one of MCP's
     * own words not at all, so then the whole value is added. */
    private static List<String> secretsIn(String value) {
        String bare = value.substring(value.indexOf(' ') + 1).strip();
        if (bare.length() >= SecretMask.LEAST_LENGTH_INSIDE_WORDS && !ProtocolWords.ALL.contains(bare)) {
            List<String> secrets = new ArrayList<>(List.of(bare));
            if (bare.contains("=")) {
                PARAMETER.matcher(bare).results().forEach(parameter -> secrets.add(parameter.group(1)));
            }
            return secrets;
        }
        return Stream.of(value, bare)
                .distinct()
                .filter(secret -> !secret.isEmpty() && !ProtocolWords.ALL.contains(secret))
                .toList();
    }
}
