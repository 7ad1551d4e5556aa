package dev.gatehouse.identity.saml;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gatehouse.config.ConfigText;
import dev.gatehouse.config.OutsideCheck;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.outbound.Outbound;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Spec;
import dev.gatehouse.policy.model.Url;
import jakarta.inject.Inject;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.logging.Logger;

/** Each SAML provider's metadata. The last good copy is stored, and serves while its source fails, across restarts too. */
@Service
public class IdpDirectory implements OutsideCheck {
    private static final Logger LOG = Logger.getLogger(IdpDirectory.class.getName());
    private static final Duration MIN_RELOAD_INTERVAL = Duration.ofSeconds(5);
    private static final String NO_KEY =
            "its metadata has no signing certificate, so no answer of its could be trusted";

    private record Copy(IdpMetadata metadata, Instant triedAt) {}

    private final Cache<IdentityProvider.Saml, Copy> copies =
            Caffeine.newBuilder().maximumSize(200).executor(Runnable::run).build();
    private final RecordStore<IdpMetadata> lastGood;
    private final Outbound outbound;
    private final Clock clock;

    @Inject
    public IdpDirectory(SharedState state, Outbound outbound, Clock clock) {
        lastGood = state.store("saml-metadata", IdpMetadata.class);
        this.outbound = outbound;
        this.clock = clock;
    }

    public IdpMetadata current(IdentityProvider.Saml provider) throws SamlException {
        return notOlderThan(provider.metadataRefresh(), provider);
    }

    /**
     * Reads the metadata again, unless that was just done. Call it after a signature by an unknown key, since the
     * provider may have a new certificate.
     */
    public IdpMetadata renewed(IdentityProvider.Saml provider) throws SamlException {
        return notOlderThan(MIN_RELOAD_INTERVAL, provider);
    }

    /**
     * Checks the metadata of a new or changed provider. A provider that is down is only logged. One that answers
     * without a signing key is a mistake in the configuration.
     */
    @Override
    public void check(Spec spec, Spec.Mistakes mistakes) {
        checkLocal(spec, mistakes);
        if (spec instanceof IdentityProvider.Saml provider && provider.metadataUrl() != null) {
            try {
                mistakes.addIf(
                        fetch(provider, provider.metadataUrl(), outbound)
                                .certificates()
                                .isEmpty(),
                        "metadataUrl",
                        NO_KEY);
            } catch (SamlException e) {
                LOG.warning("Identity Provider '" + provider.name() + "' is not usable yet: " + e.reason());
            }
        }
    }

    public static void checkLocal(Spec spec, Spec.Mistakes mistakes) {
        if (spec instanceof IdentityProvider.Saml provider
                && provider.metadataUrl() == null
                && (provider.metadata() != null || provider.metadataFile() != null)) {
            try {
                withKey(readLocal(provider)).binding(provider.binding());
            } catch (SamlException e) {
                mistakes.add(provider.metadata() == null ? "metadataFile" : "metadata", e.reason());
            }
        }
    }

    private IdpMetadata notOlderThan(Duration age, IdentityProvider.Saml provider) throws SamlException {
        Copy copy = copies.getIfPresent(provider);
        // Metadata may expire sooner than it is due to be read again.
        boolean expired = copy != null && copy.metadata().isExpiredAt(clock.instant());
        if (copy == null
                || copy.triedAt().plus(expired ? MIN_RELOAD_INTERVAL : age).isBefore(clock.instant())) {
            copy = new Copy(load(provider), clock.instant());
            copies.put(provider, copy);
        }
        SamlException.require(
                !copy.metadata().isExpiredAt(clock.instant()),
                "its metadata expired at " + copy.metadata().validUntil());
        return copy.metadata();
    }

    private IdpMetadata load(IdentityProvider.Saml provider) throws SamlException {
        String source = provider.name() + " " + provider.metadataUrl() + " " + provider.metadataFile() + " "
                + provider.entityId();
        try {
            IdpMetadata metadata = read(provider, outbound);
            lastGood.put(source, null, metadata, clock.instant().plus(Duration.ofDays(90)));
            return metadata;
        } catch (SamlException e) {
            IdpMetadata stored = lastGood.get(source).orElseThrow(() -> e);
            LOG.warning("Identity Provider '" + provider.name() + "' keeps its last good metadata: " + e.reason());
            return stored;
        }
    }

    /** The metadata as its source has it now. */
    public static IdpMetadata read(IdentityProvider.Saml provider, Outbound outbound) throws SamlException {
        return withKey(
                provider.metadataUrl() == null
                        ? readLocal(provider)
                        : fetch(provider, provider.metadataUrl(), outbound));
    }

    private static IdpMetadata fetch(IdentityProvider.Saml provider, Url url, Outbound outbound) throws SamlException {
        try {
            return IdpMetadata.parse(
                    outbound.trusted()
                            .trusting(provider.caCertificate())
                            .send(
                                    "GET",
                                    url.text(),
                                    Map.of("Accept", "application/samlmetadata+xml, application/xml, */*"),
                                    null)
                            .requireSuccess()
                            .body(),
                    provider.entityId());
        } catch (IOException e) {
            throw new SamlException("its metadata could not be fetched: " + e.getMessage());
        }
    }

    private static IdpMetadata readLocal(IdentityProvider.Saml provider) throws SamlException {
        if (provider.metadata() != null) {
            return IdpMetadata.parse(provider.metadata().getBytes(UTF_8), provider.entityId());
        }
        try (InputStream file = Files.newInputStream(Path.of(requireNonNull(provider.metadataFile())))) {
            byte[] xml = file.readNBytes(ConfigText.MAX_BYTES + 1);
            SamlException.require(xml.length <= ConfigText.MAX_BYTES, "its metadata file is larger than 8 MiB");
            return IdpMetadata.parse(xml, provider.entityId());
        } catch (IOException | InvalidPathException e) {
            throw new SamlException(
                    "its metadata file " + Text.quote(requireNonNull(provider.metadataFile())) + " cannot be read");
        }
    }

    private static IdpMetadata withKey(IdpMetadata metadata) throws SamlException {
        SamlException.require(!metadata.certificates().isEmpty(), NO_KEY);
        return metadata;
    }
}
