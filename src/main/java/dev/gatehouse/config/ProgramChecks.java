package dev.gatehouse.config;

import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.Spec;
import dev.gatehouse.policy.model.Variables;
import org.jspecify.annotations.Nullable;

/** A command is code execution and a path reads a file, so these checks keep both out of reach of the console and the API. */
final class ProgramChecks {
    private static final String ONLY_IN_FILE = "only the configuration file, GATEHOUSE_CONFIG, may ";

    private ProgramChecks() {}

    /** For an entry from the console or the API. */
    static void checkOutsideFile(Item item, Problems problems) {
        for (OptionSchema schema : item.options()) {
            if (schema.option().fileOnly() && item.document().has(schema.key())) {
                problems.add(
                        item.id() + "/" + schema.key(),
                        ONLY_IN_FILE + "define a program, because that runs code on this machine");
            }
        }
        String openapi = Json.text(item.document(), "openapi");
        if (openapi != null && !openapi.matches("(?is)https?://.*")) {
            problems.add(item.id() + "/openapi", "must be an http or https URL; " + ONLY_IN_FILE + "name a file");
        }
        String variable = item.kind() == Kind.CREDENTIAL_PROVIDER ? Json.text(item.document(), "env") : null;
        if (variable != null && !Variables.isPlainlyOfAKey(variable)) {
            problems.add(
                    item.id() + "/env",
                    "must end in TOKEN, KEY, SECRET or PASSWORD; " + ONLY_IN_FILE
                            + "name another variable, because some run code");
        }
    }

    static void checkPolicy(
            AccessPolicy policy, ServerWorkload server, @Nullable Spec credential, Spec.Mistakes mistakes) {
        mistakes.addIf(
                server.isProgram() && !policy.isSecondHop(),
                "server",
                "'" + server.name() + "' is a program, which only the gateway can reach; add via: gateway");
        if (credential == null || !policy.isSecondHop()) {
            return;
        }
        boolean inEnvironment = credential instanceof CredentialProvider.Key key && key.env() != null;
        mistakes.addIf(
                inEnvironment != server.isProgram(),
                "credentialProvider",
                inEnvironment
                        ? "'" + credential.name() + "' has env, which only a server with a command can be given"
                        : "a program gets its key in a variable; name an api-key or a personal-api-key that has env");
    }
}
