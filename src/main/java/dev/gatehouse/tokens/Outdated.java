package dev.gatehouse.tokens;

import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.Client;
import dev.gatehouse.policy.model.Entry;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.RedirectUris;

/** Tells whether an edit of the configuration has ended a token or a grant: whether what it rested on is still there. */
public final class Outdated {
    private Outdated() {}

    /** True if the grant's client is gone, made anew, or no longer has the grant type or redirect URI that the grant came by. */
    public static boolean client(Snapshot snapshot, Grant grant) {
        Caller caller = grant.caller();
        if (!Client.isName(caller.clientId())) {
            return false;
        }
        Entry entry = snapshot.entry(Kind.CLIENT, caller.clientId()).orElse(null);
        if (entry == null || grant.revision() < entry.standing().since()) {
            return true;
        }
        Client client = (Client) entry.spec();
        String redirectUri = caller.redirectUri();
        return !client.grantTypes().contains(caller.grantType())
                || (redirectUri != null && !RedirectUris.contains(client.redirectUris(), redirectUri));
    }

    /** True if the server is gone, made anew, or has had another URL since the grant was made. */
    public static boolean audience(Snapshot snapshot, Grant grant, Audience audience) {
        return server(snapshot, audience.server(), grant.revision())
                || !snapshot.resources().stillNames(audience);
    }

    /** True if nothing of the grant can ever be used again, short of undoing an edit. */
    public static boolean grant(Snapshot snapshot, Grant grant) {
        User user = grant.caller().user();
        return client(snapshot, grant)
                || (user != null && snapshot.users().isOutdated(user))
                || grant.audiences().stream().allMatch(audience -> audience(snapshot, grant, audience));
    }

    static boolean token(Snapshot snapshot, ActiveToken active) {
        Token token = active.token();
        for (String server : token.servers()) {
            if (server(snapshot, server, token.origin().revision())) {
                return true;
            }
        }
        Grant grant = active.grant();
        return grant == null ? machineToken(snapshot, token) : client(snapshot, grant);
    }

    private static boolean machineToken(Snapshot snapshot, Token token) {
        if (!Client.isName(token.clientId())) {
            return false;
        }
        Entry entry = snapshot.entry(Kind.CLIENT, token.clientId()).orElse(null);
        if (entry == null || !((Client) entry.spec()).grantTypes().contains(GrantType.CLIENT_CREDENTIALS)) {
            return true;
        }
        // Any edit may have replaced the previous secret, so its tokens last only until the next one.
        boolean byPreviousSecret = token.origin().marks().contains(TokenId.Mark.PREVIOUS_SECRET);
        return token.origin().revision()
                < (byPreviousSecret
                        ? entry.standing().edited()
                        : entry.standing().secretSince());
    }

    private static boolean server(Snapshot snapshot, String server, long revision) {
        return revision < snapshot.standingOf(Kind.SERVER_WORKLOAD, server).since();
    }
}
