package dev.gatehouse.commands;

import dev.gatehouse.config.ConfigFile;
import dev.gatehouse.config.InitialConfig;
import dev.gatehouse.config.Item;
import dev.gatehouse.config.Problems;
import dev.gatehouse.config.Validation;
import dev.gatehouse.identity.saml.IdpDirectory;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.db.ConnectionPool;
import dev.gatehouse.platform.http.Origins;
import dev.gatehouse.platform.outbound.ForwardProxy;
import dev.gatehouse.platform.outbound.Outbound;
import dev.gatehouse.platform.outbound.Proxies;
import dev.gatehouse.platform.outbound.TrustedCas;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.settings.StartupException;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.platform.tracing.Tracing;
import dev.gatehouse.policy.Locator;
import dev.gatehouse.policy.Place;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.Spec;
import java.io.IOException;
import java.io.PrintStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;

/** server-config/run doctor: tries all that Gatehouse depends on, and says what is wrong and what to do. Gatehouse may be running. */
final class Doctor {
    private static final String SEE_SETTINGS = "Correct it; docs/settings.md says what each takes.";

    private final Map<String, String> environment;
    private final Findings findings;

    private Doctor(Map<String, String> environment, Findings findings) {
        this.environment = environment;
        this.findings = findings;
    }

    static boolean run(Map<String, String> environment, PrintStream out) {
        Findings findings = new Findings(out);
        Workers workers = new Workers();
        try {
            new Doctor(environment, findings).examine(workers);
        } catch (StartupException e) {
            findings.fault("Settings", e.getMessage(), SEE_SETTINGS);
        } finally {
            workers.shutDown();
        }
        return findings.conclude();
    }

    private void examine(Workers workers) {
        Settings settings = Settings.from(environment);
        settings.checkForms();
        ConnectionPool.sizeIn(settings);
        InitialConfig.adminPasswordIn(settings);
        Origins.listedIn(settings);
        new Locator(settings, workers).locate(Place.CLIENT, InetAddress.getLoopbackAddress());
        Proxies proxies = new Proxies(environment, System.getProperties());
        Outbound outbound = new Outbound(settings, proxies, new TrustedCas(settings), workers);
        boolean traces = new Tracing(outbound, workers).tracer() != null;
        findings.good(
                "Settings", "the base URL is " + settings.baseUrl() + ", and tracing is " + (traces ? "on" : "off"));
        Tracing.obstacle().ifPresent(reason -> findings.note("Settings", reason));
        noteUnknownVariables();

        List<Item> stored = new DatabaseCheck(settings, findings).run();
        proxies.all().forEach(this::checkProxy);
        PeerChecks peers = new PeerChecks(
                outbound,
                pem -> new Outbound(settings, proxies, TrustedCas.limitedTo(pem), workers),
                settings,
                findings);
        configuration(stored, settings)
                .ifPresent(snapshot -> Stream.of(Kind.IDENTITY_PROVIDER, Kind.SERVER_WORKLOAD, Kind.LOG_STREAM)
                        .flatMap(kind -> snapshot.enabled(kind, Spec.class).stream())
                        .forEach(peers::check));
    }

    /** Any other name may be one that the configuration file uses, so only near misses are reported. */
    private void noteUnknownVariables() {
        List<String> known = Stream.of(Setting.values()).map(Setting::variable).toList();
        for (String name : new TreeSet<>(environment.keySet())) {
            if (name.startsWith("GATEHOUSE_") && !known.contains(name.replaceFirst("_FILE$", ""))) {
                known.stream()
                        .filter(setting -> Text.editDistance(setting, name) <= 2)
                        .findFirst()
                        .ifPresent(meant -> findings.note(
                                "Settings", "Gatehouse does not read " + name + ". Is " + meant + " meant?"));
            }
        }
    }

    private void checkProxy(ForwardProxy proxy) {
        try (Socket socket = new Socket()) {
            socket.connect(new InetSocketAddress(proxy.host(), proxy.port()), 5000);
            findings.good("Proxy " + proxy, "it takes connections");
        } catch (IOException e) {
            findings.fault(
                    "Proxy " + proxy,
                    "it cannot be reached: " + e.getMessage(),
                    "Check HTTPS_PROXY and HTTP_PROXY, or the JVM's proxy properties.");
        }
    }

    /** The entries as the next start would have them. */
    private Optional<Snapshot> configuration(List<Item> stored, Settings settings) {
        Map<String, Item> items = new TreeMap<>();
        stored.stream().filter(item -> !item.fromFile()).forEach(item -> items.put(item.id(), item));
        Problems problems = new Problems();
        settings.optional(Setting.STARTER)
                .filter(file -> stored.isEmpty())
                .ifPresent(file -> ConfigFile.read(Path.of(file), environment, problems)
                        .forEach(item -> items.put(item.id(), item)));
        settings.optional(Setting.CONFIG)
                .ifPresent(file -> ConfigFile.read(Path.of(file), environment, problems)
                        .forEach(item -> items.put(item.id(), item)));
        try {
            Validation validation = new Validation(settings, problems);
            Snapshot snapshot = validation.check(items.values());
            List<Item> ofFile = items.values().stream().filter(Item::fromFile).toList();
            validation.checkNewlyWritten(snapshot, ofFile.stream());
            validation.checkOutside(snapshot, ofFile.stream(), IdpDirectory::checkLocal);
            problems.throwIfAny();
            findings.good("Configuration", items.size() + " entries");
            return Optional.of(snapshot);
        } catch (Refusal e) {
            findings.fault(
                    "Configuration",
                    InitialConfig.withFileNames(e, settings, stored.isEmpty()),
                    "Correct the file and run this again. No provider, server or stream was tried.");
            return Optional.empty();
        }
    }
}
