package dev.gatehouse.identity.saml;

import static dev.gatehouse.identity.saml.SamlException.present;
import static dev.gatehouse.identity.saml.SamlException.require;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.text.Text;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.opensaml.saml.common.SAMLVersion;
import org.opensaml.saml.saml2.core.Assertion;
import org.opensaml.saml.saml2.core.AudienceRestriction;
import org.opensaml.saml.saml2.core.AuthnStatement;
import org.opensaml.saml.saml2.core.Conditions;
import org.opensaml.saml.saml2.core.Issuer;
import org.opensaml.saml.saml2.core.OneTimeUse;
import org.opensaml.saml.saml2.core.ProxyRestriction;
import org.opensaml.saml.saml2.core.Response;
import org.opensaml.saml.saml2.core.Status;
import org.opensaml.saml.saml2.core.StatusCode;
import org.opensaml.saml.saml2.core.SubjectConfirmation;
import org.opensaml.saml.saml2.core.SubjectConfirmationData;

/** The checks of the Web Browser SSO profile (SAML Profiles, 4.1.4.3) on the answer to one request. */
public record ResponseCheck(ServiceProvider sp, IdpMetadata idp, String requestId, Instant now) {
    private static final Duration SKEW = Duration.ofMinutes(2);

    /** A response that passed the checks. The caller must still refuse an assertion ID that it has seen before. */
    public record Accepted(String assertionId, ObjectNode claims) {}

    public Accepted accept(byte[] xml) throws SamlException {
        Response response = SignedAssertion.parse(xml);
        requireEnvelope(response);
        Assertion assertion = SignedAssertion.of(response, idp, sp);
        require(SAMLVersion.VERSION_20.equals(assertion.getVersion()), "its assertion is not SAML 2.0");
        requireIssuer(present(assertion.getIssuer(), "its assertion names no issuer"));
        requireBegun(present(assertion.getIssueInstant(), "its assertion has no IssueInstant"));
        requireConditions(present(assertion.getConditions(), "its assertion has no conditions, and so no audience"));
        requireBearer(
                present(assertion.getSubject(), "its assertion has no subject").getSubjectConfirmations());
        require(!assertion.getAuthnStatements().isEmpty(), "its assertion does not say that the user signed in");
        for (AuthnStatement statement : assertion.getAuthnStatements()) {
            requireNotEnded(statement.getSessionNotOnOrAfter());
        }
        return new Accepted(
                present(assertion.getID(), "its assertion has no ID"), AssertionClaims.of(assertion, sp, idp));
    }

    /**
     * Checks the response around the assertion. It may be unsigned, so these checks can only refuse: whatever lets a
     * user in must be in the assertion too.
     */
    private void requireEnvelope(Response response) throws SamlException {
        require(
                requestId.equals(response.getInResponseTo()),
                response.getInResponseTo() == null
                        ? "its response is unsolicited"
                        : "its response answers another request");
        require(
                response.getDestination() == null
                        ? response.getSignature() == null
                        : sp.callback().equals(response.getDestination()),
                "its response's destination is " + Text.quote(String.valueOf(response.getDestination())) + ", not "
                        + sp.callback());
        if (response.getIssuer() != null) {
            requireIssuer(response.getIssuer());
        }
        Status stated = present(response.getStatus(), "its response has no status");
        StatusCode status = present(stated.getStatusCode(), "its response has no status");
        String message = stated.getStatusMessage() == null
                ? null
                : stated.getStatusMessage().getValue();
        require(
                StatusCode.SUCCESS.equals(status.getValue()),
                "it answered "
                        + Text.quote(String.valueOf(requireNonNullElse(status.getStatusCode(), status)
                                .getValue())) + (message == null ? "" : ": '" + Text.line(message.strip(), 500) + "'"));
    }

    private void requireIssuer(Issuer issuer) throws SamlException {
        String named = String.valueOf(issuer.getValue()).strip();
        require(named.equals(idp.entityId()), "its issuer is " + Text.quote(named) + ", not " + idp.entityId());
    }

    private void requireConditions(Conditions conditions) throws SamlException {
        requireBegun(conditions.getNotBefore());
        requireNotEnded(conditions.getNotOnOrAfter());
        require(!conditions.getAudienceRestrictions().isEmpty(), "its assertion names no audience");
        for (AudienceRestriction restriction : conditions.getAudienceRestrictions()) {
            List<String> audiences = restriction.getAudiences().stream()
                    .map(audience -> String.valueOf(audience.getURI()).strip())
                    .toList();
            require(
                    audiences.contains(sp.entityId()),
                    "its audience is " + Text.line(audiences.toString(), 200) + ", not " + sp.entityId());
        }
        long understood = conditions.getConditions().stream()
                .filter(condition -> condition instanceof AudienceRestriction
                        || condition instanceof OneTimeUse
                        || condition instanceof ProxyRestriction)
                .count();
        require(
                understood
                        == Xml.all(conditions.getDOM(), "*", "*").stream()
                                .filter(element -> element.getParentNode().isSameNode(conditions.getDOM()))
                                .count(),
                "its assertion has a condition that Gatehouse does not know");
    }

    private void requireBearer(List<SubjectConfirmation> confirmations) throws SamlException {
        SamlException fault = new SamlException("its assertion has no bearer confirmation");
        for (SubjectConfirmation confirmation : confirmations) {
            SubjectConfirmationData data = confirmation.getSubjectConfirmationData();
            if (data != null && SubjectConfirmation.METHOD_BEARER.equals(confirmation.getMethod())) {
                try {
                    require(
                            sp.callback().equals(data.getRecipient()),
                            "its recipient is " + Text.quote(String.valueOf(data.getRecipient())) + ", not "
                                    + sp.callback());
                    require(
                            requestId.equals(data.getInResponseTo()),
                            "its assertion is unsolicited, or answers another request");
                    requireBegun(data.getNotBefore());
                    requireNotEnded(present(data.getNotOnOrAfter(), "its bearer confirmation never expires"));
                    return;
                } catch (SamlException e) {
                    fault = e;
                }
            }
        }
        throw fault;
    }

    private void requireBegun(@Nullable Instant start) throws SamlException {
        require(
                start == null || !start.isAfter(now.plus(SKEW)),
                "its assertion is not valid before " + start + "; check both clocks");
    }

    private void requireNotEnded(@Nullable Instant end) throws SamlException {
        require(end == null || end.isAfter(now.minus(SKEW)), "its assertion expired at " + end);
    }
}
