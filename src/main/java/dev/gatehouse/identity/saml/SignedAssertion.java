package dev.gatehouse.identity.saml;

import static dev.gatehouse.identity.saml.SamlException.require;

import dev.gatehouse.platform.text.Text;
import java.security.cert.X509Certificate;
import java.util.HashSet;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.opensaml.saml.saml2.core.Assertion;
import org.opensaml.saml.saml2.core.EncryptedAssertion;
import org.opensaml.saml.saml2.core.Response;
import org.opensaml.saml.saml2.encryption.Decrypter;
import org.opensaml.saml.saml2.encryption.EncryptedElementTypeEncryptedKeyResolver;
import org.opensaml.saml.security.impl.SAMLSignatureProfileValidator;
import org.opensaml.security.x509.BasicX509Credential;
import org.opensaml.xmlsec.encryption.support.ChainingEncryptedKeyResolver;
import org.opensaml.xmlsec.encryption.support.DecryptionException;
import org.opensaml.xmlsec.encryption.support.EncryptionConstants;
import org.opensaml.xmlsec.encryption.support.InlineEncryptedKeyResolver;
import org.opensaml.xmlsec.keyinfo.impl.StaticKeyInfoCredentialResolver;
import org.opensaml.xmlsec.signature.Signature;
import org.opensaml.xmlsec.signature.support.SignatureException;
import org.opensaml.xmlsec.signature.support.SignatureValidator;
import org.w3c.dom.Document;
import org.w3c.dom.Element;

/**
 * Gets the one assertion out of a response, and only if the provider's signature covers it. Wrapping attacks need a second
 * assertion or response, a repeated ID or a displaced signature, so any of those is refused before a signature is looked at.
 */
final class SignedAssertion {
    private static final Pattern STRONG =
            Pattern.compile("http://www\\.w3\\.org/[\\w/-]+#((rsa|ecdsa)-)?sha(256|384|512)(-rsa-MGF1)?");
    private static final Pattern SHA_1 = Pattern.compile("http://www\\.w3\\.org/[\\w/-]+#((rsa|ecdsa)-)?sha1");

    private SignedAssertion() {}

    static Response parse(byte[] xml) throws SamlException {
        Document document = Xml.parse(xml);
        requirePlainShape(document, 1);
        if (OpenSaml.read(document.getDocumentElement()) instanceof Response response) {
            return response;
        }
        throw new SamlException("its message is not a SAML 2.0 Response");
    }

    static Assertion of(Response response, IdpMetadata idp, ServiceProvider sp) throws SamlException {
        require(
                response.getAssertions().size()
                                + response.getEncryptedAssertions().size()
                        == 1,
                "its response does not hold exactly one assertion");
        int signaturesVerified = verifyIfPresent(response.getSignature(), idp, sp);
        int signaturesPresent =
                Xml.all(response.getDOM(), Xml.SIGNATURE, "Signature").size();
        Assertion assertion;
        if (response.getAssertions().isEmpty()) {
            assertion = decrypt(response.getEncryptedAssertions().get(0), sp);
            requirePlainShape(assertion.getDOM().getOwnerDocument(), 0);
            signaturesPresent +=
                    Xml.all(assertion.getDOM(), Xml.SIGNATURE, "Signature").size();
        } else {
            assertion = response.getAssertions().get(0);
        }
        signaturesVerified += verifyIfPresent(assertion.getSignature(), idp, sp);
        require(
                signaturesVerified == signaturesPresent,
                "its response has a signature that is not on the response or the assertion");
        require(signaturesVerified > 0, "neither its response nor its assertion is signed");
        return assertion;
    }

    private static void requirePlainShape(Document document, int responses) throws SamlException {
        // Comments are refused, because a signature does not cover them and yet one can split a NameID in two.
        require(
                !Xml.hasCommentOrInstruction(document.getDocumentElement()),
                "its message holds a comment or a processing instruction");
        require(
                Xml.all(document, "*", "Response").size() <= responses
                        && Xml.all(document, "*", "Assertion").size()
                                        + Xml.all(document, "*", "EncryptedAssertion")
                                                .size()
                                <= 1,
                "its message holds more than one response or assertion");
        List<String> ids = Xml.all(document, "*", "*").stream()
                .flatMap(element -> Stream.of("ID", "Id", "id").map(element::getAttribute))
                .filter(id -> !id.isEmpty())
                .toList();
        require(new HashSet<>(ids).size() == ids.size(), "its message uses an ID twice");
    }

    /**
     * Verifies the signature if there is one, and returns how many it verified: 0 or 1. Keys come from the metadata,
     * never from the message.
     */
    private static int verifyIfPresent(@Nullable Signature signature, IdpMetadata idp, ServiceProvider sp)
            throws SamlException {
        if (signature == null) {
            return 0;
        }
        for (String kind : List.of("SignatureMethod", "DigestMethod")) {
            for (Element method : Xml.all(signature.getDOM(), Xml.SIGNATURE, kind)) {
                String algorithm = method.getAttribute("Algorithm");
                boolean sha1 = SHA_1.matcher(algorithm).matches();
                require(
                        STRONG.matcher(algorithm).matches()
                                || (sha1 && sp.settings().allowSha1()),
                        sha1
                                ? "it signs with SHA-1; switch it to SHA-256, or set allowSha1"
                                : "it signs with the unsupported algorithm " + Text.quote(algorithm));
            }
        }
        try {
            // The signature must have one reference, to its own parent, with only the usual transforms.
            new SAMLSignatureProfileValidator().validate(signature);
        } catch (SignatureException | RuntimeException e) {
            throw new SamlException("its signature does not cover the element that it stands in");
        }
        if (idp.signingCertificates().stream().noneMatch(certificate -> isSignedBy(signature, certificate))) {
            throw new SamlException("its signature is wrong, or made with a key that its metadata does not list", true);
        }
        return 1;
    }

    private static boolean isSignedBy(Signature signature, X509Certificate certificate) {
        try {
            SignatureValidator.validate(signature, new BasicX509Credential(certificate));
            return true;
        } catch (SignatureException | RuntimeException e) {
            return false;
        }
    }

    private static Assertion decrypt(EncryptedAssertion encrypted, ServiceProvider sp) throws SamlException {
        // A CipherReference would have the library fetch a URL of the sender's choosing.
        require(
                Xml.all(encrypted.getDOM(), "*", "CipherReference").isEmpty()
                        && Xml.all(encrypted.getDOM(), "*", "EncryptedKey").size() <= 4,
                "its encrypted assertion has a reference, or too many keys");
        var keys = new ChainingEncryptedKeyResolver(
                List.of(new InlineEncryptedKeyResolver(), new EncryptedElementTypeEncryptedKeyResolver()));
        Decrypter decrypter = new Decrypter(
                null,
                new StaticKeyInfoCredentialResolver(sp.key().credential()),
                keys,
                null,
                List.of(EncryptionConstants.ALGO_ID_KEYTRANSPORT_RSA15));
        decrypter.setRootInNewDocument(true);
        try {
            return decrypter.decrypt(encrypted);
        } catch (DecryptionException | RuntimeException e) {
            throw new SamlException(
                    "its assertion cannot be decrypted, or holds a comment; encryption must use RSA-OAEP and the certificate in Gatehouse's metadata");
        }
    }
}
