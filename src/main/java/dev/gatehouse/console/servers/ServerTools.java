package dev.gatehouse.console.servers;

import dev.gatehouse.admin.ConfigService;
import dev.gatehouse.admin.GuardService;
import dev.gatehouse.admin.ServerProbe;
import dev.gatehouse.admin.ToolInfo;
import dev.gatehouse.admin.ToolSwitch;
import dev.gatehouse.audit.Counts;
import dev.gatehouse.config.Item;
import dev.gatehouse.config.Problems;
import dev.gatehouse.console.Console;
import dev.gatehouse.console.Preview;
import dev.gatehouse.gateway.catalog.Definition;
import dev.gatehouse.gateway.catalog.Pins;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.Glob;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.Rule;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.reach.ToolReach;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The tools on a server's page, with what one policy says of each, and the buttons that change that. */
@Named
@RequestScoped
public class ServerTools {
    private static final int PAGE_SIZE = 100;

    /**
     * One tool.
     *
     * @param pin accepted, new or changed; empty for a tool that is not pinned
     * @param effect under the chosen policy; empty if there is none
     * @param caveats what outweighs that: its own rules, and what other policies withhold from their users
     */
    public record Row(ToolInfo tool, String pin, Counts use, String effect, List<String> caveats) {}

    @Inject
    Console console;

    @Inject
    PolicyEngine engine;

    @Inject
    ConfigService config;

    @Inject
    GuardService guards;

    @Inject
    Pins pins;

    @Inject
    ServerProbe probe;

    @Inject
    Preview preview;

    private final Map<String, GuardService.ToolView> pinned = new HashMap<>();
    private final Map<String, ToolInfo> justRead = new HashMap<>();
    private String server = "";
    private List<Row> rows = List.of();
    private int count;
    private boolean more;

    void load(ServerWorkload workload, Map<String, Counts> use) {
        server = workload.name();
        console.onButton("read", unused -> read(workload));
        guards.tools(server).stream()
                .filter(tool -> tool.kind() == Definition.Kind.TOOL)
                .forEach(tool -> pinned.put(tool.tool(), tool));
        console.onButton("set", this::set);
        Set<String> names = new TreeSet<>(pins.namesShown(server, AccessPolicy.Feature.TOOL));
        names.addAll(pinned.keySet());
        names.addAll(justRead.keySet());
        count = names.size();
        List<String> found = names.stream()
                .filter(name -> console.isSought("q", name))
                .skip(console.offset())
                .toList();
        more = found.size() > PAGE_SIZE;
        AccessPolicy policy = getPolicy();
        rows = found.stream()
                .limit(PAGE_SIZE)
                .map(name -> rowOf(name, policy, use.getOrDefault(name, Counts.NONE)))
                .toList();
    }

    private String read(ServerWorkload workload) {
        CredentialProvider credential = Optional.ofNullable(getPolicy())
                .map(AccessPolicy::credentialProvider)
                .flatMap(name -> engine.snapshot().enabled(Kind.CREDENTIAL_PROVIDER, name, CredentialProvider.class))
                .orElse(null);
        ServerProbe.Result found = probe.probe(console.admin(), workload, credential);
        if (found.problem() != null) {
            throw new Refusal(422, "unreachable", "The tools could not be read: " + found.problem() + ".");
        }
        found.tools().forEach(tool -> justRead.put(tool.name(), tool));
        return "The server answers, and has " + found.tools().size() + " tools.";
    }

    /** The button's value is the effect, a space and the tool. The first press only shows the preview. */
    private String set(String pressed) {
        console.admin().writer();
        String tool = pressed.substring(pressed.indexOf(' ') + 1);
        ToolReach.Effect effect = Arrays.stream(ToolReach.Effect.values())
                .filter(each -> pressed.startsWith(each + " "))
                .findFirst()
                .orElseThrow(() -> Refusal.invalidRequest("Choose allow, ask or deny."));
        AccessPolicy policy = getPolicy();
        if (policy == null || !policy.name().equals(console.parameter("policy"))) {
            throw Refusal.notFound("This server has no such policy any more, so nothing was changed.");
        }
        Item before = config.get(Kind.ACCESS_POLICY, policy.name());
        Item after = ToolSwitch.set(before, tool, isReadOnly(tool), effect);
        return preview.applyIfSeen(ConfigService.updating(after, before.revision(), new Problems()))
                ? "Saved: " + tool + " is set to " + effect + " in " + policy.name() + "."
                : "";
    }

    private Row rowOf(String name, @Nullable AccessPolicy policy, Counts use) {
        GuardService.ToolView pin = pinned.get(name);
        Stream<String> ownRules = Stream.ofNullable(policy)
                .flatMap(chosen -> chosen.tools().rules().stream())
                .filter(rule -> rule.then() != Rule.Effect.WATCH && rule.appliesTo(name))
                .map(rule -> "subject to the rule " + rule.name());
        Stream<String> otherPolicies = getPolicies().stream()
                .filter(other -> other.isSecondHop()
                        && !other.equals(policy)
                        && engine.snapshot().isEnabled(Kind.ACCESS_POLICY, other.name()))
                .map(other -> Glob.anyMatches(other.tools().deny(), name)
                        ? other.name() + " denies it"
                        : Glob.anyMatches(other.tools().approve(), name) ? other.name() + " asks" : "")
                .filter(words -> !words.isEmpty());
        List<String> caveats = Stream.concat(ownRules, otherPolicies).limit(3).toList();
        return new Row(
                infoOf(name),
                pin == null ? "" : pin.status(),
                use,
                policy == null
                        ? ""
                        : ToolSwitch.effectIn(policy, name, isReadOnly(name)).toString(),
                caveats);
    }

    private ToolInfo infoOf(String name) {
        GuardService.ToolView pin = pinned.get(name);
        return pin == null
                ? justRead.getOrDefault(name, new ToolInfo(name, "", false, false))
                : ToolInfo.of(name, pin.definition());
    }

    /** As policy sees it: by the accepted definition, and only while the newest one agrees. */
    private boolean isReadOnly(String name) {
        GuardService.ToolView pin = pinned.get(name);
        RawJson accepted = pin == null ? null : pin.status().equals("accepted") ? pin.definition() : pin.accepted();
        return accepted != null
                && ToolInfo.of(name, accepted).readOnly()
                && infoOf(name).readOnly();
    }

    public List<AccessPolicy> getPolicies() {
        return engine.snapshot().policiesFor(server);
    }

    public List<String> getGatewayPolicies() {
        return getPolicies().stream()
                .filter(AccessPolicy::isSecondHop)
                .map(AccessPolicy::name)
                .toList();
    }

    /** The one in the address, or else the first. */
    public @Nullable AccessPolicy getPolicy() {
        return getPolicies().stream()
                .filter(AccessPolicy::isSecondHop)
                .min(Comparator.comparing(policy -> !policy.name().equals(console.parameter("policy"))))
                .orElse(null);
    }

    public boolean isFromFile() {
        AccessPolicy policy = getPolicy();
        return policy != null && config.get(Kind.ACCESS_POLICY, policy.name()).fromFile();
    }

    public List<Row> getRows() {
        return rows;
    }

    public int getCount() {
        return count;
    }

    /** Zero if this page is the last. */
    public int getNextOffset() {
        return more ? console.offset() + PAGE_SIZE : 0;
    }
}
