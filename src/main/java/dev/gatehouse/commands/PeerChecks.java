package dev.gatehouse.commands;

import dev.gatehouse.audit.Sinks;
import dev.gatehouse.identity.OidcDiscovery;
import dev.gatehouse.identity.SignInFailure;
import dev.gatehouse.identity.saml.IdpDirectory;
import dev.gatehouse.identity.saml.SamlException;
import dev.gatehouse.platform.outbound.Fetcher;
import dev.gatehouse.platform.outbound.Outbound;
import dev.gatehouse.platform.outbound.RemoteKeys;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.LogStream;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.Spec;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.function.Function;
import org.apache.hc.client5.http.utils.DateUtils;

/** The doctor's requests to identity providers, servers and log receivers. They go through the same proxy and CAs as Gatehouse's own. */
final class PeerChecks {
    static final String CHECK_THE_WAY =
            "Check its address, the proxy and NO_PROXY, and for a private CA its caCertificate.";

    /** Beyond this, a provider's tokens look expired or not yet valid. */
    private static final Duration MAX_CLOCK_GAP = Duration.ofSeconds(30);

    private final Outbound outbound;
    private final Function<String, Outbound> trustingOnly;
    private final OidcDiscovery discovery;
    private final Sinks sinks;
    private final Findings findings;

    PeerChecks(Outbound outbound, Function<String, Outbound> trustingOnly, Settings settings, Findings findings) {
        this.outbound = outbound;
        this.trustingOnly = trustingOnly;
        this.findings = findings;
        discovery = new OidcDiscovery(outbound, new RemoteKeys(Clock.systemUTC()), Clock.systemUTC());
        sinks = new Sinks(outbound, settings);
    }

    void check(Spec spec) {
        if (spec instanceof IdentityProvider provider) {
            checkProvider("Identity Provider '" + spec.name() + "'", provider);
        } else if (spec instanceof ServerWorkload server && !server.isBuiltIn()) {
            new ServerCheck(server, outbound, trustingOnly, findings).run();
        } else if (spec instanceof LogStream stream) {
            checkStream("Log stream '" + spec.name() + "'", stream);
        }
    }

    private void checkProvider(String subject, IdentityProvider provider) {
        try {
            if (provider instanceof IdentityProvider.Oidc oidc) {
                checkKeys(subject, discovery.of(oidc));
            } else if (provider instanceof IdentityProvider.Saml saml) {
                findings.good(
                        subject,
                        "its metadata describes "
                                + IdpDirectory.read(saml, outbound).entityId() + ", with a signing key");
            } else if (provider instanceof IdentityProvider.Workload workload) {
                checkWorkload(subject, workload);
            }
        } catch (SignInFailure | SamlException | IOException | IllegalArgumentException e) {
            findings.fault(subject, e.getMessage(), CHECK_THE_WAY);
        }
    }

    private void checkWorkload(String subject, IdentityProvider.Workload workload) throws IOException, SignInFailure {
        if (workload.jwks() != null) {
            findings.good(subject, "its keys are in the configuration");
        } else if (workload.jwksUri() != null) {
            checkKeys(
                    subject,
                    outbound.trusted().trusting(workload.caCertificate()),
                    workload.jwksUri().text());
        } else {
            checkKeys(subject, discovery.of(workload));
        }
    }

    private void checkKeys(String subject, OidcDiscovery.Metadata metadata) throws IOException, SignInFailure {
        checkKeys(subject, metadata.fetcher(), metadata.endpoint("jwks_uri"));
    }

    private void checkKeys(String subject, Fetcher fetcher, String url) throws IOException {
        Fetcher.Fetched answer = fetcher.get(url).requireSuccess();
        if (RemoteKeys.parse(answer.json()).isEmpty()) {
            findings.fault(subject, "it publishes no public key", "Have it sign with RSA or EC keys.");
        } else {
            findings.good(subject, "it publishes its keys");
        }
        Instant theirs = DateUtils.parseStandardDate(answer.header("date"));
        // An answer from a cache has the date of its first sending.
        if (theirs != null && answer.header("age").isEmpty()) {
            Duration gap = Duration.between(theirs, Instant.now()).abs();
            if (gap.compareTo(MAX_CLOCK_GAP) > 0) {
                findings.fault(
                        "Clock",
                        "it is " + gap.toSeconds() + " s from that of " + subject,
                        "Run a time service, such as chrony.");
            }
        }
    }

    private void checkStream(String subject, LogStream stream) {
        try {
            findings.good(subject, sinks.tryOut(stream));
        } catch (IOException e) {
            findings.fault(
                    subject,
                    e.getMessage(),
                    stream instanceof LogStream.File
                            ? "Check its path, and the rights of Gatehouse's user there."
                            : "Check its credential and its other keys. " + CHECK_THE_WAY);
        }
    }
}
