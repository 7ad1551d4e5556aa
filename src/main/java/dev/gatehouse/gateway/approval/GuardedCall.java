package dev.gatehouse.gateway.approval;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.gateway.catalog.Definition;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.json.UnreadableJson;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.TrustCheck;
import dev.gatehouse.policy.UseDecision;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.TrustProvider;
import java.time.Duration;
import java.util.Collections;
import java.util.List;

/**
 * Exactly what is to be approved. The approvers hold one list of Trust Providers for each guarding policy that names any;
 * with none, the user approves.
 */
public record GuardedCall(
        Caller caller,
        String server,
        String tool,
        String definitionHash,
        RawJson arguments,
        List<List<String>> approvers,
        Duration timeout) {
    /** More than a person would read. */
    private static final int MAX_ARGUMENTS = 64 * 1024;

    public static GuardedCall of(
            Caller caller, String server, Definition tool, JsonNode arguments, UseDecision.Granted granted) {
        List<Duration> timeouts =
                granted.guarding().stream().map(AccessPolicy::approvalTimeout).toList();
        return new GuardedCall(
                caller,
                server,
                tool.name(),
                tool.hash(),
                checked(arguments),
                granted.approvers(),
                Collections.min(timeouts));
    }

    /** The arguments are written anew from their tree, so that the server gets exactly what the page shows. */
    private static RawJson checked(JsonNode arguments) {
        try {
            return RawJson.of(RawJson.isObject(arguments) ? JsonOutline.tree(arguments, MAX_ARGUMENTS) : Json.object());
        } catch (UnreadableJson e) {
            throw RpcError.invalidParams(
                    "This tool needs a person's approval, so its arguments may have at most 64 KiB: " + e.getMessage()
                            + ".");
        }
    }

    private static JsonNode treeOf(RawJson arguments) {
        return JsonOutline.tree(arguments, arguments.byteCount());
    }

    /** The same for a retry of this call, and for no other. */
    public String key() {
        return Secrets.hash(Json.canonical(Json.tree(List.of(
                caller.principal(), caller.clientId(), server, tool, definitionHash, treeOf(arguments), approvers))));
    }

    String argumentsForReading() {
        return Text.visible(treeOf(arguments).toPrettyString());
    }

    boolean isBy(User user) {
        return caller.principal().equals(user.principal());
    }

    boolean mayBeApprovedBy(User user, Snapshot snapshot) {
        return approvers.isEmpty()
                ? isBy(user)
                : !isBy(user)
                        && (caller.user() == null || !snapshot.users().areSamePerson(caller.user(), user))
                        && approvers.stream()
                                .allMatch(names -> names.stream()
                                        .flatMap(name ->
                                                snapshot
                                                        .enabled(Kind.TRUST_PROVIDER, name, TrustProvider.class)
                                                        .stream())
                                        .anyMatch(trust ->
                                                TrustCheck.of(trust, user).isPassed()));
    }
}
