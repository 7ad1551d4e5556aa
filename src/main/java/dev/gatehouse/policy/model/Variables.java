package dev.gatehouse.policy.model;

import dev.gatehouse.platform.text.Text;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Checks the names of a program's environment variables. */
public final class Variables {
    /** With one of these, whoever chooses the value chooses the code that runs. */
    private static final Pattern STEERING = Pattern.compile(
            "PATH|HOME|ENV|BASH_ENV|IFS|CLASSPATH|(LD|DYLD)_.*|NODE_(OPTIONS|PATH)|PYTHON(PATH|HOME|STARTUP)|.*JAVA_(TOOL_)?OPTIONS|PERL5.*|RUBY(OPT|LIB)|(?i:npm_config_).*");

    private static final Pattern OF_A_KEY =
            Pattern.compile("(?i)(\\w*_)?(token|key|apikey|secret|password|pat|credential)");

    private Variables() {}

    /** No list of dangerous names is complete, so the console and the API may name only what is plainly a key. */
    public static boolean isPlainlyOfAKey(String name) {
        return OF_A_KEY.matcher(name).matches();
    }

    static void checkName(String name, String key, Spec.Mistakes mistakes) {
        mistakes.addIf(
                !name.matches("[A-Za-z_]\\w{0,200}"),
                key,
                Text.quote(name) + " is no name of a variable; use letters, digits and underscores");
    }

    /** For the key env of a Credential Provider. The header has a default, so only another one contradicts it. */
    static void checkCarrier(@Nullable String env, boolean hasOtherCarrier, Spec.Mistakes mistakes) {
        if (env != null) {
            checkName(env, "env", mistakes);
            mistakes.addIf(
                    STEERING.matcher(env).matches(),
                    "env",
                    Text.quote(env) + " changes how a program runs, and cannot carry a key");
            mistakes.addIf(
                    hasOtherCarrier,
                    "env",
                    "stands in place of header, headers, query and scheme; give one or the other");
        }
    }
}
