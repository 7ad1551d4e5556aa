package dev.gatehouse.config;

import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import jakarta.inject.Inject;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Remembers the flaws of secrets that are stored only as hashes, so that their warnings outlast the change that set them. */
@Service
public class FlawedSecrets {
    private static final int MAX_REMEMBERED = 10_000;

    private final RecordStore<SecretFlaw> byHash;

    @Inject
    public FlawedSecrets(SharedState state) {
        byHash = state.store("flawed-secret", SecretFlaw.class);
    }

    /** Adds to the map the flaws that hashing an item's secrets would hide, by their hashes. */
    static void collect(Item written, Item hashed, Map<String, SecretFlaw> flaws) {
        StoredSecrets.keys(written).forEach(key -> {
            String secret = written.document().path(key).asText();
            String hash = hashed.document().path(key).asText();
            if (!hash.equals(secret)) {
                SecretFlaw.of(written.kind(), secret).ifPresent(flaw -> flaws.put(hash, flaw));
            }
        });
    }

    void remember(Map<String, SecretFlaw> flaws) {
        flaws.forEach((hash, flaw) -> byHash.put(hash, null, flaw, RecordStore.FOR_EVER));
    }

    /** Reads the store once, and returns a way to look up the flaw behind a hash. */
    public Function<String, Optional<SecretFlaw>> lookup() {
        Map<String, SecretFlaw> byHandle = byHash.list(null, MAX_REMEMBERED).stream()
                .collect(Collectors.toMap(RecordStore.Item::handle, RecordStore.Item::value));
        return hash -> Optional.ofNullable(byHandle.get(byHash.handleOf(hash)));
    }
}
