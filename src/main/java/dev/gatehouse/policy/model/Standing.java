package dev.gatehouse.policy.model;

import org.jspecify.annotations.Nullable;

/**
 * Since when an entry has been what it is. Tokens, grants, sessions and consents note the revision of the configuration that they
 * were made under, and are void if that is older than the entry's. So an edit ends them on every node, in the same commit, and
 * also those that a node makes before it has heard of the edit.
 *
 * @param edited the revision of the entry's last change
 * @param since the revision at which it was made, or last edited in a way that ends what rested on it
 * @param secretSince for a Client: the oldest revision whose client_credentials tokens still count
 * @param realm for an Identity Provider or Local Account: who its users are. Consents and connections belong to one realm. It is
 *     null for an entry that 0.1.0 stored.
 */
public record Standing(
        long edited, long since, long secretSince, @Nullable String realm) {
    /** Of an entry that is built in or not stored. It ends nothing. */
    public static final Standing ALWAYS = new Standing(0, 0, 0, null);
}
