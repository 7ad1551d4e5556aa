package dev.gatehouse.identity.saml;

import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.platform.crypto.Pem;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.policy.model.IdentityProvider.Saml.Binding;
import java.security.cert.X509Certificate;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Element;
import org.w3c.dom.Node;

/** What Gatehouse needs of a provider's metadata. Its certificates are trusted as keys, whatever their dates or issuer. */
public record IdpMetadata(
        String entityId,
        Map<Binding, String> signOnUrls,
        List<String> certificates,
        boolean wantsSignedRequests,
        @Nullable Instant validUntil) {
    static final Map<Binding, String> BINDINGS = Map.of(
            Binding.REDIRECT,
            "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect",
            Binding.POST,
            "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST");

    /** Parses a metadata document. The result may have no certificate, which the caller must refuse. */
    public static IdpMetadata parse(byte[] xml, @Nullable String wantedEntity) throws SamlException {
        List<Element> roles = Xml.all(Xml.parse(xml), Xml.METADATA, "IDPSSODescriptor").stream()
                .filter(role -> role.getParentNode() instanceof Element entity
                        && role.getAttribute("protocolSupportEnumeration").contains(Xml.PROTOCOL)
                        && (wantedEntity == null
                                || entity.getAttribute("entityID").strip().equals(wantedEntity)))
                .toList();
        SamlException.require(
                !roles.isEmpty(),
                "its metadata describes no SAML 2.0 identity provider"
                        + (wantedEntity == null ? "" : " with that entityId"));
        SamlException.require(
                roles.size() == 1, "its metadata describes several identity providers; choose one with entityId");
        Element role = roles.get(0);
        Element entity = (Element) role.getParentNode();
        Map<Binding, String> urls = new EnumMap<>(Binding.class);
        for (Element service : Xml.all(role, Xml.METADATA, "SingleSignOnService")) {
            String location = service.getAttribute("Location").strip();
            BINDINGS.forEach((binding, urn) -> {
                if (urn.equals(service.getAttribute("Binding").strip())
                        && WebUrl.tryParse(location)
                                .filter(WebUrl::isSecureOrLoopback)
                                .isPresent()) {
                    urls.putIfAbsent(binding, location);
                }
            });
        }
        SamlException.require(
                !urls.isEmpty() && !entity.getAttribute("entityID").isBlank(),
                "its metadata has no entityID, or no https SingleSignOnService for redirect or POST");
        // A key without `use` serves both purposes.
        List<String> certificates = Xml.all(role, Xml.METADATA, "KeyDescriptor").stream()
                .filter(key -> !key.getAttribute("use").strip().equalsIgnoreCase("encryption"))
                .flatMap(key -> Xml.all(key, Xml.SIGNATURE, "X509Certificate").stream())
                .map(certificate -> certificate.getTextContent().replaceAll("\\s", ""))
                .distinct()
                .toList();
        try {
            certificates.forEach(Pem::certificate);
            return new IdpMetadata(
                    entity.getAttribute("entityID").strip(),
                    urls,
                    certificates,
                    role.getAttribute("WantAuthnRequestsSigned").strip().matches("(?i)true|1"),
                    earliestExpiry(role));
        } catch (IllegalArgumentException | DateTimeException e) {
            throw new SamlException("its metadata has a damaged certificate or validUntil");
        }
    }

    /**
     * The earliest validUntil of the element and its ancestors. Each covers all that its element holds, and a
     * federation sets one on the root only.
     */
    private static @Nullable Instant earliestExpiry(Element role) {
        return Stream.<Node>iterate(role, Element.class::isInstance, Node::getParentNode)
                .map(node -> ((Element) node).getAttribute("validUntil").strip())
                .filter(until -> !until.isEmpty())
                .map(until -> OffsetDateTime.parse(until.matches(".*T.*[Z+-].*") ? until : until + "Z")
                        .toInstant())
                .min(Comparator.naturalOrder())
                .orElse(null);
    }

    boolean isExpiredAt(Instant now) {
        return validUntil != null && !validUntil.isAfter(now);
    }

    List<X509Certificate> signingCertificates() {
        return certificates.stream().map(Pem::certificate).toList();
    }

    Binding binding(@Nullable Binding wanted) throws SamlException {
        Binding binding =
                requireNonNullElse(wanted, signOnUrls.containsKey(Binding.REDIRECT) ? Binding.REDIRECT : Binding.POST);
        SamlException.require(signOnUrls.containsKey(binding), "its metadata offers no sign-in by " + binding);
        return binding;
    }
}
