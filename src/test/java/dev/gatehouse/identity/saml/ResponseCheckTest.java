package dev.gatehouse.identity.saml;

import static dev.gatehouse.identity.saml.TestIdp.assertion;
import static dev.gatehouse.identity.saml.TestIdp.attribute;
import static dev.gatehouse.identity.saml.TestIdp.encrypt;
import static dev.gatehouse.identity.saml.TestIdp.response;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.config.TestConfig;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.xml.crypto.dsig.DigestMethod;
import javax.xml.crypto.dsig.SignatureMethod;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class ResponseCheckTest {
    private static final TestIdp IDP = new TestIdp(SpKey.generate(TestIdp.NOW));
    private static final TestIdp STRANGER = new TestIdp(SpKey.generate(TestIdp.NOW));
    private static final SpKey SP_KEY = SpKey.generate(TestIdp.NOW);
    private static final String GENUINE = assertion("_genuine", "engineer", attribute("groups", "engineering"));

    private static JsonNode accept(String xml) throws Exception {
        return accept(xml, "", IDP.keyDescriptor("use=\"signing\""));
    }

    private static JsonNode accept(String xml, String moreSettings, String keys) throws Exception {
        var settings = TestConfig.snapshot(
                        "identityProviders: [{name: corp, type: saml, metadataUrl: 'https://idp.example.com/m'"
                                + moreSettings + "}]")
                .enabled(Kind.IDENTITY_PROVIDER, "corp", IdentityProvider.Saml.class)
                .orElseThrow();
        IdpMetadata metadata = IdpMetadata.parse(TestIdp.metadata(keys).getBytes(UTF_8), null);
        return new ResponseCheck(new ServiceProvider(settings, TestIdp.BASE, SP_KEY), metadata, "_request", TestIdp.NOW)
                .accept(xml.getBytes(UTF_8))
                .claims();
    }

    private static void assertRefused(String xml, String reason) {
        assertThatThrownBy(() -> accept(xml)).isInstanceOf(SamlException.class).hasMessageContaining(reason);
    }

    @Test
    void aSignatureOnEitherElementOrBothWillDo() throws Exception {
        for (String xml : List.of(
                response(IDP.sign(GENUINE)),
                IDP.sign(response(GENUINE)),
                IDP.sign(response(IDP.sign(GENUINE))),
                response(encrypt(IDP.sign(GENUINE), SP_KEY, true)),
                IDP.sign(response(encrypt(GENUINE, SP_KEY, true))))) {
            assertThat(accept(xml).path("sub").asText()).isEqualTo("engineer");
        }
    }

    @Test
    void everySignatureThatIsThereMustBeTheProviders() throws Exception {
        assertRefused(response(GENUINE), "neither");
        assertRefused(response(encrypt(GENUINE, SP_KEY, true)), "neither");
        assertRefused(response(STRANGER.sign(GENUINE)), "signature is wrong");
        assertRefused(IDP.sign(response(STRANGER.sign(GENUINE))), "signature is wrong");
        assertRefused(STRANGER.sign(response(IDP.sign(GENUINE))), "signature is wrong");
        assertRefused(response(IDP.sign(GENUINE).replace(">engineer<", ">admin<")), "signature is wrong");
    }

    static Stream<Arguments> wrappingShapes() throws Exception {
        String signedResponse = IDP.sign(response(GENUINE));
        String responseSignature = signatureOf(signedResponse);
        String bareResponse = signedResponse.replace(responseSignature, "");
        String signed = IDP.sign(GENUINE);
        String signature = signatureOf(signed);
        String bare = signed.replace(signature, "");
        String forged = assertion("_forged", "admin", "");
        UnaryOperator<String> forgedWith = extra -> forged.replace("</saml:Issuer>", "</saml:Issuer>" + extra);
        return Stream.of(
                Arguments.of(
                        "1: the response inside its own signature",
                        response("_other", inside(responseSignature, bareResponse), forged)),
                Arguments.of(
                        "2: the response beside its signature",
                        response("_other", bareResponse + responseSignature, forged)),
                Arguments.of("3: a forged assertion before the signed one", response(forged + signed)),
                Arguments.of(
                        "4: the signed assertion inside a forged one",
                        response(forged.replace("</saml:Assertion>", signed + "</saml:Assertion>"))),
                Arguments.of(
                        "5: the signature on a forged assertion, the original after it",
                        response(forgedWith.apply(signature) + bare)),
                Arguments.of(
                        "6: the original inside the signature of a forged one",
                        response(forgedWith.apply(inside(signature, bare)))),
                Arguments.of(
                        "7: the signed assertion in Extensions",
                        response("_response", "<samlp:Extensions>" + signed + "</samlp:Extensions>", forged)),
                Arguments.of(
                        "8: the original in the signature's Object",
                        response(forgedWith.apply(inside(signature, "<ds:Object>" + bare + "</ds:Object>")))),
                Arguments.of("a signature that points elsewhere", response(forgedWith.apply(signature))),
                Arguments.of(
                        "a forged assertion beside an encrypted one", response(forged + encrypt(signed, SP_KEY, true))),
                Arguments.of(
                        "wrapping inside the encryption",
                        response(encrypt(
                                forged.replace(
                                        "</saml:Assertion>",
                                        "<saml:Advice>" + signed + "</saml:Advice></saml:Assertion>"),
                                SP_KEY,
                                true))));
    }

    @ParameterizedTest(name = "{0}")
    @MethodSource("wrappingShapes")
    void signatureWrappingIsRefused(String shape, String xml) {
        for (String variant : List.of(xml, xml.replace("_forged", "_genuine").replace("_other", "_response"))) {
            assertThatThrownBy(() -> accept(variant))
                    .isInstanceOf(SamlException.class)
                    .hasMessageMatching(".*(more than one|does not cover|signature is wrong).*");
        }
    }

    @Test
    void aCommentInsideTheNameIdIsRefused() throws Exception {
        String split = IDP.sign(assertion("_a", "admin@example.com.evil.example", ""))
                .replace("example.com.evil", "example.com<!---->.evil");
        assertRefused(response(split), "comment");
        assertRefused(response(encrypt(split, SP_KEY, true)), "comment");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            corp/metadata</saml:Audience>       | other/metadata</saml:Audience>      | its audience is
            Recipient="https://gatehouse        | Recipient="https://other            | its recipient is
            <saml:Issuer>https://idp            | <saml:Issuer>https://other          | its issuer is
            InResponseTo="_request"             | InResponseTo="_earlier"             | answers another request
            InResponseTo="_request"             | Address="192.0.2.1"                 | unsolicited
            NotOnOrAfter="2026-03-01T10:05:00Z" | NotOnOrAfter="2026-03-01T09:57:00Z" | expired
            NotOnOrAfter="2026-03-01T10:05:00Z" | Address="192.0.2.1"                 | never expires
            NotOnOrAfter="2026-03-01T11:00:00Z" | NotOnOrAfter="2026-03-01T09:00:00Z" | expired
            NotBefore="2026-03-01T09:59:00Z"    | NotBefore="2026-03-01T10:03:00Z"    | not valid before
            cm:bearer                           | cm:holder-of-key                    | no bearer
            </saml:Conditions>                  | <saml:Condition/></saml:Conditions> | condition
            """)
    void aProperlySignedAssertionWithAWrongValueIsRefused(String right, String wrong, String reason) throws Exception {
        assertRefused(response(IDP.sign(GENUINE.replace(right, wrong))), reason);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            Destination="https://gatehouse | Destination="https://other | destination
            InResponseTo="_request"        | Consent="none"             | unsolicited
            status:Success                 | status:Responder           | Responder
            """)
    void aWrongEnvelopeIsRefused(String right, String wrong, String reason) throws Exception {
        assertRefused(response("CONTENT").replace(right, wrong).replace("CONTENT", IDP.sign(GENUINE)), reason);
    }

    @Test
    void doctypesDeepNestingAndOtherDocumentsAreRefused() throws Exception {
        assertRefused("<!DOCTYPE r [<!ENTITY e \"x\">]>" + response(IDP.sign(GENUINE)), "DOCTYPE");
        assertRefused("<a>".repeat(5000), "nested too deeply");
        assertRefused(IDP.sign(GENUINE), "not a SAML 2.0 Response");
    }

    @Test
    void weakAlgorithmsAreRefusedByDefault() throws Exception {
        String sha1 = response(IDP.sign(GENUINE, SignatureMethod.RSA_SHA1, DigestMethod.SHA1));
        assertRefused(sha1, "SHA-1");
        assertRefused(response(IDP.sign(GENUINE, SignatureMethod.RSA_SHA256, DigestMethod.SHA1)), "SHA-1");
        assertRefused(response(encrypt(IDP.sign(GENUINE), SP_KEY, false)), "RSA-OAEP");
        assertThat(accept(sha1, ", allowSha1: true", IDP.keyDescriptor(""))
                        .path("sub")
                        .asText())
                .isEqualTo("engineer");
    }

    @Test
    void signingAndUselessKeysAreTrustedButNotEncryptionKeys() throws Exception {
        String xml = response(IDP.sign(GENUINE));
        String old = STRANGER.keyDescriptor("use=\"signing\"");
        assertThat(accept(xml, "", old + IDP.keyDescriptor("")).path("sub").asText())
                .isEqualTo("engineer");
        assertThatThrownBy(() -> accept(xml, "", old + IDP.keyDescriptor("use=\"encryption\"")))
                .hasMessageContaining("does not list");
    }

    @Test
    void attributesBecomeClaimsAndCannotReplaceTheSubject() throws Exception {
        String attributes =
                attribute("http://schemas.xmlsoap.org/ws/2005/05/identity/claims/emailaddress", "engineer@example.com")
                        + attribute("Role", "a")
                        + attribute("Role", "b")
                        + attribute("urn:example:unit", "research")
                        + attribute("sub", "admin")
                        + attribute("acr", "forged")
                        + attribute("http://schemas.microsoft.com/claims/groups.link", "https://graph.example.com");
        JsonNode claims = accept(
                response(IDP.sign(assertion("_a", "engineer", attributes))),
                ", attributes: {unit: 'urn:example:unit'}",
                IDP.keyDescriptor(""));
        assertThat(Stream.of("sub", "email", "unit", "acr", "iss")
                        .map(name -> claims.path(name).asText()))
                .containsExactly(
                        "engineer",
                        "engineer@example.com",
                        "research",
                        "https://refeds.org/profile/mfa",
                        TestIdp.ENTITY);
        assertThat(Json.strings(claims.path("roles"))).containsExactly("a", "b");
        assertThat(claims.path("_claim_names").has("groups")).isTrue();
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
    void metadataIsReadWithAByteOrderMarkAndStrayLines(String charset) throws Exception {
        String saved = "\uFEFF\r\n  " + TestIdp.metadata(IDP.keyDescriptor("")).replace("\n", "\r\n");
        assertThat(IdpMetadata.parse(saved.getBytes(charset), null).certificates())
                .containsExactly(IDP.key().certificate());
    }

    @Test
    void aUnicodeSpaceDoesNotTurnOneNameIntoAnother() throws Exception {
        JsonNode claims =
                accept(response(IDP.sign(assertion("_a", "\n  admin\u2003\n", attribute("unit", "\u3000it")))));
        assertThat(claims.path("sub").asText()).isEqualTo("admin\u2003");
        assertThat(claims.path("unit").asText()).isEqualTo("\u3000it");
    }

    @Test
    void aTransientNameIdIdentifiesNobody() throws Exception {
        String xml = response(IDP.sign(assertion("_a", "random", attribute("uid", "engineer"))
                .replace(
                        "<saml:NameID>",
                        "<saml:NameID Format=\"urn:oasis:names:tc:SAML:2.0:nameid-format:transient\">")));
        assertRefused(xml, "transient");
        assertThat(accept(xml, ", subjectAttribute: uid", IDP.keyDescriptor(""))
                        .path("sub")
                        .asText())
                .isEqualTo("engineer");
    }

    @Test
    void cipherTextIsNeverFetched() throws Exception {
        assertRefused(
                response(encrypt(IDP.sign(GENUINE), SP_KEY, true)
                        .replaceFirst("<e:CipherValue>.*?</e:CipherValue>", "<e:CipherReference URI=\"#_response\"/>")),
                "has a reference");
    }

    @Test
    void aMissingPartGivesTheSameUserOrARefusalAndNeverACrash() throws Exception {
        var parts = Pattern.compile("(?= (?!ID=|xmlns)(\\w+=\"[^\"]*\"))|(?=(<(samlp?:\\w+)[ >].*?</\\3>))");
        String whole = response(GENUINE);
        List<MatchResult> found =
                parts.matcher(whole).results().filter(part -> part.start() > 0).toList();
        assertThat(found).hasSizeGreaterThan(25);
        for (MatchResult part : found) {
            int end = Math.max(part.end(1), part.end(2));
            String xml = IDP.sign(whole.substring(0, part.start()) + whole.substring(end));
            try {
                assertThat(accept(xml).path("sub").asText()).isEqualTo("engineer");
            } catch (SamlException refused) {
                assertThat(refused.reason()).isNotBlank();
            }
        }
    }

    @Test
    void metadataExpiresWithTheFirstElementAroundIt() throws Exception {
        String entity = TestIdp.metadata(IDP.keyDescriptor(""))
                .replaceFirst("<\\?xml.*?>", "")
                .replace("entityID=", "validUntil=\"2030-01-01T00:00:00Z\" entityID=");
        String federation = "<EntitiesDescriptor xmlns=\"" + Xml.METADATA + "\" validUntil=\"2026-03-01T09:00:00\">"
                + entity + "</EntitiesDescriptor>";
        assertThat(IdpMetadata.parse(entity.getBytes(UTF_8), null).isExpiredAt(TestIdp.NOW))
                .isFalse();
        assertThat(IdpMetadata.parse(federation.getBytes(UTF_8), null).validUntil())
                .isEqualTo("2026-03-01T09:00:00Z");
    }

    private static String signatureOf(String xml) {
        return xml.substring(xml.indexOf("<ds:Signature"), xml.indexOf("</ds:Signature>") + "</ds:Signature>".length());
    }

    private static String inside(String signature, String content) {
        return signature.replace("</ds:Signature>", content + "</ds:Signature>");
    }
}
