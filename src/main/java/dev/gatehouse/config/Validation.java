package dev.gatehouse.config;

import static java.util.Objects.requireNonNull;

import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.Client;
import dev.gatehouse.policy.model.ClientWorkload;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.Entry;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.RedirectUris;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.Spec;
import dev.gatehouse.policy.model.Toolset;
import dev.gatehouse.policy.model.UriPattern;
import java.util.Arrays;
import java.util.Collection;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Checks a whole configuration: each entry, and what entries say about each other. */
public final class Validation {
    private final Settings settings;
    private final Problems problems;

    public Validation(Settings settings, Problems problems) {
        this.settings = settings;
        this.problems = problems;
    }

    /** Checks the items and builds their snapshot, which is fit for use only if no problem was reported. */
    /** Reads one entry by itself, without looking at what it names. Empty if it has a mistake. */
    public static Optional<Spec> specOf(Item item, Problems problems) {
        return new Binder(problems)
                .bind(item)
                .filter(entry -> problems.list().isEmpty())
                .map(Entry::spec);
    }

    public Snapshot check(Collection<Item> items) {
        Binder binder = new Binder(problems);
        List<Entry> entries =
                items.stream().flatMap(item -> binder.bind(item).stream()).toList();
        checkReferences(items);
        items.stream().filter(item -> !item.fromFile()).forEach(item -> ProgramChecks.checkOutsideFile(item, problems));
        Snapshot snapshot = new Snapshot(
                settings.baseUrl(),
                entries.stream()
                        .filter(entry -> entry.name().matches("[a-z0-9-]{1,63}"))
                        .toList());
        Set<String> clients = items.stream()
                .filter(item -> item.kind() == Kind.CLIENT)
                .map(Item::name)
                .collect(Collectors.toCollection(TreeSet::new));
        Map<WebUrl, String> serverUrls = new HashMap<>();
        for (Entry entry : entries) {
            Spec.Mistakes mistakes =
                    (key, message) -> problems.add(Item.id(entry.kind(), entry.name()) + "/" + key, message);
            if (entry.spec() instanceof AccessPolicy policy) {
                checkPolicy(policy, snapshot, mistakes);
            } else if (entry.spec() instanceof ServerWorkload server) {
                String other = serverUrls.putIfAbsent(server.url().form(), server.name());
                mistakes.addIf(other != null, "url", "Server Workload '" + other + "' has the same URL");
                mistakes.addIf(
                        isOwn(server.url().text()),
                        "url",
                        "this is Gatehouse's own address; the built-in servers are gateway and admin-api");
            } else if (entry.spec() instanceof Toolset toolset) {
                mistakes.addIf(
                        snapshot.entry(Kind.SERVER_WORKLOAD, toolset.name()).isPresent(),
                        "name",
                        "a Server Workload has this name, and so this address; choose another");
            } else if (entry.spec() instanceof Client client) {
                checkRedirectUris(client.redirectUris(), mistakes);
            } else if (entry.spec() instanceof ClientWorkload workload) {
                checkRedirectUris(workload.redirectUris(), mistakes);
                workload.clientIds().stream()
                        .map(UriPattern::toString)
                        .filter(id -> Client.isName(id) && !clients.contains(id))
                        .forEach(id -> mistakes.add(
                                "clientIds",
                                Text.quote(id) + " is neither a Client nor a metadata document's URL; "
                                        + Problems.suggestion(id, clients)));
            } else if (entry.spec() instanceof CredentialProvider.AccessToken token) {
                mistakes.addIf(
                        token.audience() != null && isOwn(token.audience()),
                        "audience",
                        "must not be one of Gatehouse's own URLs; leave it out");
            }
        }
        return snapshot;
    }

    /** Refuses what an earlier release accepted although it cannot have worked. Only for a file's items, and new or changed ones. */
    public void checkNewlyWritten(Snapshot snapshot, Stream<Item> items) {
        items.forEach(item -> snapshot.entry(item.kind(), item.name())
                .ifPresent(entry ->
                        PatternSlips.find(entry.spec(), (key, message) -> addOnce(item.id() + "/" + key, message))));
    }

    private void addOnce(String path, String message) {
        if (!problems.has(path)) {
            problems.add(path, message);
        }
    }

    public void checkOutside(Snapshot snapshot, Stream<Item> items, OutsideCheck outside) {
        items.forEach(item -> snapshot.entry(item.kind(), item.name())
                .filter(Entry::enabled)
                .ifPresent(entry ->
                        outside.check(entry.spec(), (key, message) -> problems.add(item.id() + "/" + key, message))));
    }

    private void checkReferences(Collection<Item> items) {
        Map<Kind, Set<String>> names = new EnumMap<>(Kind.class);
        Arrays.stream(Kind.values()).forEach(kind -> names.put(kind, new TreeSet<>(kind.builtIn())));
        items.forEach(item -> requireNonNull(names.get(item.kind())).add(item.name()));
        items.forEach(item -> item.references().forEach(reference -> {
            Set<String> known = requireNonNull(names.get(reference.kind()));
            if (!known.contains(reference.name()) && !problems.isFull()) {
                problems.add(
                        item.id() + "/" + reference.key(),
                        "no " + reference.kind().label() + " is named " + Text.quote(reference.name()) + "; "
                                + Problems.suggestion(reference.name(), known));
            }
        }));
    }

    private static void checkPolicy(AccessPolicy policy, Snapshot snapshot, Spec.Mistakes mistakes) {
        Entry server = snapshot.entry(Kind.SERVER_WORKLOAD, policy.server()).orElse(null);
        if (server != null && policy.scopes() != null) {
            List<String> known = ((ServerWorkload) server.spec()).scopes();
            for (String scope : policy.scopes()) {
                if (!known.contains(scope)) {
                    mistakes.add(
                            "scopes",
                            "server '" + policy.server() + "' has no scope " + Text.quote(scope) + "; "
                                    + Problems.suggestion(scope, known));
                }
            }
        }
        Spec credential = Optional.ofNullable(policy.credentialProvider())
                .flatMap(name -> snapshot.entry(Kind.CREDENTIAL_PROVIDER, name))
                .map(Entry::spec)
                .orElse(null);
        if (server != null) {
            ProgramChecks.checkPolicy(policy, (ServerWorkload) server.spec(), credential, mistakes);
        }
        if (credential instanceof CredentialProvider.AccessToken token) {
            mistakes.addIf(
                    token.audience() != null && Kind.SERVER_WORKLOAD.builtIn().contains(policy.server()),
                    "credentialProvider",
                    "'" + token.name() + "' sets an audience, which " + policy.server()
                            + " would refuse; use one without");
        } else if (credential != null) {
            mistakes.addIf(
                    !policy.isSecondHop(),
                    "credentialProvider",
                    "'" + credential.name()
                            + "' is a credential for an upstream server, which no client may see; add via: gateway, or name one of type access-token");
        }
    }

    private void checkRedirectUris(List<?> uris, Spec.Mistakes mistakes) {
        uris.forEach(uri -> mistakes.parse(
                "redirectUris", () -> RedirectUris.check(uri.toString(), settings.isOn(Setting.STRICT_REDIRECT_URIS))));
    }

    private boolean isOwn(String url) {
        return WebUrl.tryParse(url)
                .filter(form ->
                        form.origin().equals(settings.baseUrl()) && form.path().matches("|/(mcp|api)(/.*)?"))
                .isPresent();
    }
}
