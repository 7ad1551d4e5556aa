package dev.gatehouse.identity.saml;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.model.IdentityProvider;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.opensaml.saml.saml2.core.Assertion;
import org.opensaml.saml.saml2.core.Attribute;
import org.opensaml.saml.saml2.core.AuthnContext;
import org.opensaml.saml.saml2.core.AuthnStatement;
import org.opensaml.saml.saml2.core.NameID;

/** Gives a verified assertion the shape of an ID token's claims, so that one kind of Trust Provider serves both. */
final class AssertionClaims {
    private static final String XMLSOAP = "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/";
    private static final String MICROSOFT = "http://schemas.microsoft.com/ws/2008/06/identity/claims/";
    private static final Map<String, List<String>> USUAL_NAMES = Map.of(
            "email", List.of(XMLSOAP + "emailaddress", "urn:oid:0.9.2342.19200300.100.1.3", "mail"),
            "name",
                    List.of(
                            "http://schemas.microsoft.com/identity/claims/displayname",
                            "urn:oid:2.16.840.1.113730.3.1.241",
                            "displayName"),
            "groups", List.of(MICROSOFT + "groups", "http://schemas.xmlsoap.org/claims/Group", "memberOf"),
            "roles", List.of(MICROSOFT + "role", "Role"),
            "amr", List.of("http://schemas.microsoft.com/claims/authnmethodsreferences"));
    private static final Set<String> ALWAYS_LISTS = Set.of("groups", "roles", "amr");

    private AssertionClaims() {}

    static ObjectNode of(Assertion assertion, ServiceProvider sp, IdpMetadata idp) throws SamlException {
        Map<String, List<String>> attributes = attributes(assertion, sp.settings());
        ObjectNode claims = Json.object();
        attributes.forEach((name, values) -> claims.set(
                name,
                values.size() == 1 && !ALWAYS_LISTS.contains(name)
                        ? TextNode.valueOf(values.get(0))
                        : Json.tree(values)));
        if (attributes.containsKey("http://schemas.microsoft.com/claims/groups.link")) {
            // Entra sends this attribute when there are too many groups to list. The groups are marked as unknown under
            // each name that a rule might use.
            ObjectNode unknown =
                    claims.putObject("_claim_names").put("groups", "overage").put(MICROSOFT + "groups", "overage");
            sp.settings()
                    .attributes()
                    .forEach((claim, attribute) -> Optional.ofNullable(unknown.get(attribute))
                            .ifPresent(marker -> unknown.set(claim, marker)));
        }
        NameID nameId = assertion.getSubject().getNameID();
        // The NameID and the attributes are cut with trim, not strip: a name that ends in a Unicode space is somebody
        // else's.
        String named =
                nameId == null ? "" : requireNonNullElse(nameId.getValue(), "").trim();
        if (nameId != null && NameID.EMAIL.equals(nameId.getFormat())) {
            claims.putIfAbsent("email", TextNode.valueOf(named));
        }
        String subjectAttribute = sp.settings().subjectAttribute();
        SamlException.require(
                subjectAttribute != null || nameId == null || !NameID.TRANSIENT.equals(nameId.getFormat()),
                "its NameID is transient, so the user could never be recognized or blocked; set nameIdFormat or subjectAttribute");
        List<String> subjects =
                subjectAttribute == null ? List.of(named) : attributes.getOrDefault(subjectAttribute, List.of());
        SamlException.require(
                subjects.size() == 1 && !subjects.get(0).isEmpty(),
                "its assertion has no plain NameID, or not exactly one value for subjectAttribute");
        AuthnStatement statement = assertion.getAuthnStatements().get(0);
        // The following claims are set last, so that no attribute can stand in for them.
        claims.remove("acr");
        Optional.ofNullable(statement.getAuthnContext())
                .map(AuthnContext::getAuthnContextClassRef)
                .map(reference -> reference.getURI())
                .ifPresent(uri -> claims.put("acr", uri.strip()));
        return claims.put("sub", subjects.get(0))
                .put("iss", idp.entityId())
                .put("aud", sp.entityId())
                .put(
                        "auth_time",
                        SamlException.present(statement.getAuthnInstant(), "its assertion has no AuthnInstant")
                                .getEpochSecond());
    }

    private static Map<String, List<String>> attributes(Assertion assertion, IdentityProvider.Saml settings) {
        List<Attribute> sent = assertion.getAttributeStatements().stream()
                .flatMap(statement -> statement.getAttributes().stream())
                .filter(attribute -> attribute.getName() != null)
                .toList();
        Map<String, List<String>> attributes = new LinkedHashMap<>();
        for (Attribute attribute : sent) {
            // Some providers repeat the attribute for each value.
            List<String> values = attributes.computeIfAbsent(attribute.getName(), name -> new ArrayList<>());
            Xml.all(attribute.getDOM(), Xml.ASSERTION, "AttributeValue").stream()
                    .map(value -> value.getTextContent().trim())
                    .filter(value -> !value.isEmpty())
                    .forEach(values::add);
        }
        sent.stream()
                .filter(attribute -> attribute.getFriendlyName() != null)
                .forEach(attribute -> attributes.putIfAbsent(
                        attribute.getFriendlyName(), requireNonNull(attributes.get(attribute.getName()))));
        USUAL_NAMES.forEach((claim, names) -> names.stream()
                .map(attributes::get)
                .filter(Objects::nonNull)
                .findFirst()
                .ifPresent(values -> attributes.putIfAbsent(claim, values)));
        Map<String, List<String>> unmapped = Map.copyOf(attributes);
        settings.attributes()
                .forEach((claim, attribute) -> attributes.compute(claim, (name, usual) -> unmapped.get(attribute)));
        return attributes;
    }
}
