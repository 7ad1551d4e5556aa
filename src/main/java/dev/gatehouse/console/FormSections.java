package dev.gatehouse.console;

import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.Kind;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/** Puts the fields of a form under headings. A key that is named nowhere here is a rare one, and is folded away at the end. */
public final class FormSections {
    private static final String THROUGH_GATEWAY = "through-gateway";
    private static final String DIRECT = "direct";

    /**
     * One heading with its fields.
     *
     * @param hop for a policy, the only sort that the section applies to; the style sheet hides it for the other
     */
    public record Section(String title, String hop, boolean folded, List<Field> fields) {
        /** A section with a value or a mistake in it is never hidden or folded. */
        public boolean isInUse() {
            return fields.stream().anyMatch(Field::isInUse);
        }
    }

    private record Plan(String title, String hop, boolean folded, String keys) {}

    private static final List<Plan> OF_POLICY = List.of(
            shown("What it opens", "via server credentialProvider"),
            shown("To whom", "clients trustProviders"),
            new Plan("Tools", THROUGH_GATEWAY, false, "tools/allow tools/approve tools/deny tools/readOnly"),
            new Plan("Rules and filters", THROUGH_GATEWAY, false, "tools/rules contentFilters recordArguments"),
            new Plan("Approvals", THROUGH_GATEWAY, true, "approvers approvalTimeout"),
            new Plan(
                    "Prompts and resources",
                    THROUGH_GATEWAY,
                    true,
                    "prompts/allow prompts/deny resources/allow resources/deny"),
            new Plan("Rate limit and step-up", THROUGH_GATEWAY, true, "rateLimit/requests rateLimit/per requireScopes"),
            new Plan("Age of the sign-in", DIRECT, true, "maxSignInAge"),
            new Plan("Time, place and scopes", "", true, "accessConditions requireDpop scopes"));

    private static final Map<Kind, List<Plan>> PLANS = Map.of(
            Kind.ACCESS_POLICY, OF_POLICY,
            Kind.IDENTITY_PROVIDER,
                    List.of(
                            shown(
                                    "Connection",
                                    "displayName issuer clientId clientSecret scopes metadataUrl metadata jwksUri audience"),
                            shown("Who the user is", "nameIdFormat subjectAttribute trustEmail"),
                            shown("Staff who leave", "recheck scimToken")),
            Kind.SERVER_WORKLOAD,
                    List.of(shown("Where it is", "url openapi command"), shown("Safeguards", "pinning listed")),
            Kind.CLIENT, List.of(shown("The client", "displayName secret grantTypes redirectUris introspects")),
            Kind.TRUST_PROVIDER, List.of(shown("Who matches", "identityProvider match subject multiFactor role")),
            Kind.CREDENTIAL_PROVIDER,
                    List.of(
                            shown(
                                    "The credential",
                                    "lifetime refreshLifetime header value instructions tokenUrl clientId clientSecret scopes")));

    private static final String ALWAYS_RARE = "caCertificate";

    private FormSections() {}

    static List<Section> of(Kind kind, List<Field> fields) {
        List<Field> rest = new ArrayList<>(fields);
        List<Section> sections = new ArrayList<>();
        for (Plan plan : PLANS.getOrDefault(kind, List.of())) {
            List<String> keys = Text.words(plan.keys());
            boolean isFirst = sections.isEmpty() && kind != Kind.ACCESS_POLICY;
            List<Field> own = take(rest, field -> keys.contains(field.getKey()) || (isFirst && field.isRequired()));
            own.sort(Comparator.comparingInt(field -> keys.indexOf(field.getKey())));
            sections.add(new Section(plan.title(), plan.hop(), plan.folded(), own));
        }
        if (sections.isEmpty()) {
            sections.add(new Section(
                    "Settings", "", false, take(rest, field -> !field.getKey().equals(ALWAYS_RARE))));
        }
        sections.add(new Section("More options", "", true, rest));
        return sections.stream().filter(section -> !section.fields().isEmpty()).toList();
    }

    private static List<Field> take(List<Field> fields, Predicate<Field> which) {
        List<Field> taken = new ArrayList<>(fields.stream().filter(which).toList());
        fields.removeAll(taken);
        return taken;
    }

    private static Plan shown(String title, String keys) {
        return new Plan(title, "", false, keys);
    }
}
