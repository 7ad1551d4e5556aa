package dev.gatehouse.identity.saml;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gatehouse.platform.crypto.Pem;
import dev.gatehouse.platform.crypto.Secrets;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.stream.Collectors;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import javax.xml.crypto.dsig.CanonicalizationMethod;
import javax.xml.crypto.dsig.DigestMethod;
import javax.xml.crypto.dsig.SignatureMethod;
import javax.xml.crypto.dsig.Transform;
import javax.xml.crypto.dsig.XMLSignatureFactory;
import javax.xml.crypto.dsig.dom.DOMSignContext;
import javax.xml.crypto.dsig.spec.C14NMethodParameterSpec;
import javax.xml.crypto.dsig.spec.TransformParameterSpec;
import net.shibboleth.utilities.java.support.xml.SerializeSupport;
import org.w3c.dom.Element;

/** Writes, signs and encrypts SAML messages with the JDK alone, so that they owe nothing to the code that reads them. */
record TestIdp(SpKey key) {
    static final String ENTITY = "https://idp.example.com/entity";
    static final String BASE = "https://gatehouse.example.com";
    static final Instant NOW = Instant.parse("2026-03-01T10:00:00Z");

    static String assertion(String id, String subject, String attributes) {
        return """
                <saml:Assertion xmlns:saml="urn:oasis:names:tc:SAML:2.0:assertion" ID="%s" Version="2.0" IssueInstant="2026-03-01T10:00:00Z">\
                <saml:Issuer>https://idp.example.com/entity</saml:Issuer><saml:Subject><saml:NameID>%s</saml:NameID>\
                <saml:SubjectConfirmation Method="urn:oasis:names:tc:SAML:2.0:cm:bearer"><saml:SubjectConfirmationData InResponseTo="_request" \
                Recipient="https://gatehouse.example.com/idp/corp/callback" NotOnOrAfter="2026-03-01T10:05:00Z"/></saml:SubjectConfirmation></saml:Subject>\
                <saml:Conditions NotBefore="2026-03-01T09:59:00Z" NotOnOrAfter="2026-03-01T11:00:00Z"><saml:AudienceRestriction>\
                <saml:Audience>https://gatehouse.example.com/idp/corp/metadata</saml:Audience></saml:AudienceRestriction></saml:Conditions>\
                <saml:AuthnStatement AuthnInstant="2026-03-01T09:58:00Z"><saml:AuthnContext>\
                <saml:AuthnContextClassRef>https://refeds.org/profile/mfa</saml:AuthnContextClassRef></saml:AuthnContext></saml:AuthnStatement>\
                <saml:AttributeStatement>%s</saml:AttributeStatement></saml:Assertion>""".formatted(id, subject, attributes);
    }

    static String attribute(String name, String... values) {
        return "<saml:Attribute Name=\"" + name + "\">"
                + Arrays.stream(values)
                        .map(value -> "<saml:AttributeValue>" + value + "</saml:AttributeValue>")
                        .collect(Collectors.joining())
                + "</saml:Attribute>";
    }

    /** The first part stands where a signature or extensions would; the second where assertions do. */
    static String response(String id, String early, String content) {
        return """
                <samlp:Response xmlns:samlp="urn:oasis:names:tc:SAML:2.0:protocol" xmlns:saml="urn:oasis:names:tc:SAML:2.0:assertion" ID="%s" Version="2.0" \
                IssueInstant="2026-03-01T10:00:00Z" InResponseTo="_request" Destination="https://gatehouse.example.com/idp/corp/callback">\
                <saml:Issuer>https://idp.example.com/entity</saml:Issuer>%s<samlp:Status><samlp:StatusCode Value="urn:oasis:names:tc:SAML:2.0:status:Success"/>\
                </samlp:Status>%s</samlp:Response>""".formatted(id, early, content);
    }

    static String response(String content) {
        return response("_response", "", content);
    }

    static String metadata(String keyDescriptors) {
        return """
                <?xml version="1.0" encoding="UTF-8"?>
                <EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID="https://idp.example.com/entity">
                  <IDPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol">%s
                    <SingleSignOnService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect" Location="https://idp.example.com/sso"/>
                  </IDPSSODescriptor>
                </EntityDescriptor>""".formatted(keyDescriptors);
    }

    String keyDescriptor(String use) {
        return "<KeyDescriptor " + use + "><KeyInfo xmlns=\"" + Xml.SIGNATURE + "\"><X509Data><X509Certificate>"
                + key.certificate() + "</X509Certificate></X509Data></KeyInfo></KeyDescriptor>";
    }

    String sign(String xml) throws Exception {
        return sign(xml, SignatureMethod.RSA_SHA256, DigestMethod.SHA256);
    }

    String sign(String xml, String signatureMethod, String digestMethod) throws Exception {
        Element root = Xml.parse(xml.getBytes(UTF_8)).getDocumentElement();
        root.setIdAttribute("ID", true);
        var factory = XMLSignatureFactory.getInstance("DOM");
        var transforms = List.of(
                factory.newTransform(Transform.ENVELOPED, (TransformParameterSpec) null),
                factory.newTransform(CanonicalizationMethod.EXCLUSIVE, (TransformParameterSpec) null));
        var reference = factory.newReference(
                "#" + root.getAttribute("ID"), factory.newDigestMethod(digestMethod, null), transforms, null, null);
        var signedInfo = factory.newSignedInfo(
                factory.newCanonicalizationMethod(CanonicalizationMethod.EXCLUSIVE, (C14NMethodParameterSpec) null),
                factory.newSignatureMethod(signatureMethod, null),
                List.of(reference));
        var keys = factory.getKeyInfoFactory();
        var context = new DOMSignContext(
                key.credential().getPrivateKey(), root, root.getFirstChild().getNextSibling());
        context.setDefaultNamespacePrefix("ds");
        factory.newXMLSignature(
                        signedInfo,
                        keys.newKeyInfo(List.of(keys.newX509Data(List.of(Pem.certificate(key.certificate()))))))
                .sign(context);
        return SerializeSupport.nodeToString(root).replaceFirst("<\\?xml.*?>\\s*", "");
    }

    static String encrypt(String assertion, SpKey recipient, boolean oaep) throws Exception {
        X509Certificate certificate = Pem.certificate(recipient.certificate());
        byte[] key = Secrets.randomBytes(32);
        byte[] nonce = Secrets.randomBytes(12);
        Cipher aes = Cipher.getInstance("AES/GCM/NoPadding");
        aes.init(Cipher.ENCRYPT_MODE, new SecretKeySpec(key, "AES"), new GCMParameterSpec(128, nonce));
        Cipher rsa = Cipher.getInstance(oaep ? "RSA/ECB/OAEPWithSHA-1AndMGF1Padding" : "RSA/ECB/PKCS1Padding");
        rsa.init(Cipher.ENCRYPT_MODE, certificate.getPublicKey());
        return """
                <saml:EncryptedAssertion><e:EncryptedData xmlns:e="http://www.w3.org/2001/04/xmlenc#" Type="http://www.w3.org/2001/04/xmlenc#Element">\
                <e:EncryptionMethod Algorithm="http://www.w3.org/2009/xmlenc11#aes256-gcm"/><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><e:EncryptedKey>\
                <e:EncryptionMethod Algorithm="http://www.w3.org/2001/04/xmlenc#%s"/><e:CipherData><e:CipherValue>%s</e:CipherValue></e:CipherData></e:EncryptedKey>\
                </KeyInfo><e:CipherData><e:CipherValue>%s</e:CipherValue></e:CipherData></e:EncryptedData></saml:EncryptedAssertion>""".formatted(
                        oaep ? "rsa-oaep-mgf1p" : "rsa-1_5",
                        Base64.getEncoder().encodeToString(rsa.doFinal(key)),
                        Base64.getEncoder()
                                .encodeToString(com.google.common.primitives.Bytes.concat(
                                        nonce, aes.doFinal(assertion.getBytes(UTF_8)))));
    }
}
