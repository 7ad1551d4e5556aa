package dev.gatehouse.config.warnings;

import dev.gatehouse.config.SecretFlaw;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.model.AccessPolicy;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Function;

/**
 * What warnings need to know beyond the configuration.
 *
 * @param namesShown the names of the tools or prompts that a server has shown; none if it has not been asked yet
 * @param flawBehindHash the flaw of a secret of which only the hash is left
 */
public record Surroundings(
        Settings settings,
        BiFunction<String, AccessPolicy.Feature, Set<String>> namesShown,
        Function<String, Optional<SecretFlaw>> flawBehindHash) {
    /** For a file on its own, with no database. */
    public static Surroundings of(Settings settings) {
        return new Surroundings(settings, (server, feature) -> Set.of(), hash -> Optional.empty());
    }
}
