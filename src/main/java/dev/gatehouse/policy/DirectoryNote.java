package dev.gatehouse.policy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.json.Json;
import java.util.Collection;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the {@link Directory} has changed in a user's claims. It travels as a claim itself, so that a recorded decision can be replayed,
 * and so that the change can be undone when the directory says something else.
 */
public final class DirectoryNote {
    public static final String GROUPS = "groups";

    /** Entra's marker for a claim that it left out because it was too long. */
    public static final String LEFT_OUT = "_claim_names";

    static final String CLAIM = "_directory";

    private static final List<String> CHANGED_CLAIMS = List.of(GROUPS, LEFT_OUT);

    private DirectoryNote() {}

    /** The user as their provider's own token had them. */
    public static User undone(User user) {
        JsonNode note = user.claims().get(CLAIM);
        if (note == null) {
            return user;
        }
        ObjectNode claims = copyOf(user).without(CLAIM);
        if (note.get("original") instanceof ObjectNode original) {
            claims.remove(CHANGED_CLAIMS).setAll(original);
        }
        return user.withClaims(claims);
    }

    /** Marks a user whom no policy may admit. The reason is for an admin. */
    public static User out(User user, String reason) {
        return user.withClaims(copyOf(user).set(CLAIM, Json.object().put("out", reason)));
    }

    /** A group that is in doubt admits nobody and lifts no denial. */
    public static User inGroups(User user, Collection<String> groups, Collection<String> inDoubt) {
        ObjectNode claims = copyOf(user);
        ObjectNode note = Json.object().set("original", copyOf(user).retain(CHANGED_CLAIMS));
        inDoubt.forEach(note.putArray("inDoubt")::add);
        groups.forEach(claims.putArray(GROUPS)::add);
        if (claims.get(LEFT_OUT) instanceof ObjectNode leftOut) {
            claims.set(LEFT_OUT, leftOut.deepCopy().without(GROUPS));
        }
        return user.withClaims(claims.set(CLAIM, note));
    }

    static @Nullable String whyOut(User user) {
        return user.claims().path(CLAIM).path("out").textValue();
    }

    static List<String> groupsInDoubt(User user) {
        return Json.strings(user.claims().path(CLAIM).path("inDoubt"));
    }

    /** Claims that come from outside must not bring a note of their own. */
    static User withoutForeignNote(User user) {
        return user.claims().has(CLAIM) ? user.withClaims(copyOf(user).without(CLAIM)) : user;
    }

    private static ObjectNode copyOf(User user) {
        return Json.object().setAll((ObjectNode) user.claims());
    }
}
