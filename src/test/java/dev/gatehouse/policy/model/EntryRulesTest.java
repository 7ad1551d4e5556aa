package dev.gatehouse.policy.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gatehouse.config.TestConfig;
import dev.gatehouse.platform.Refusal;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The rules that an entry checks for itself, beyond the types of its keys. */
class EntryRulesTest {
    private static void assertRefused(String kind, String keys, String message) {
        assertThatThrownBy(() -> TestConfig.snapshot("%s: [{name: a, %s}]".formatted(kind, keys)))
                .isInstanceOf(Refusal.class)
                .hasMessageContaining(message);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            secret: s, jwksUri: 'https://a.example/keys' | only one of secret, jwks and jwksUri
            grantTypes: [client_credentials]             | client_credentials needs a secret
            jwksUri: 'http://a.example/keys'             | must be https
            jwks: {keys: []}                             | has no key
            jwks: {keys: [{kty: oct, k: c2VjcmV0}]}      | holds a private key
            jwks: {kty: EC}                              | is not a JSON Web Key Set
            """)
    void aFaultyClientIsRefused(String keys, String message) {
        assertRefused("clients", keys, message);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            type: workload, issuer: 'urn:cluster'                                   | add jwks or jwksUri
            type: workload, issuer: a, jwksUri: 'http://a.example/keys'             | must be https
            type: workload, issuer: a, jwks: {keys: []}, jwksUri: 'https://a.example' | not both
            type: oidc, clientId: a, issuer: 'https://a.example/.well-known/openid-configuration' | give the issuer itself
            type: oidc, clientId: a, issuer: 'https://a.example', parameters: {state: a} | sets 'state' itself
            type: saml                                                              | exactly one of metadataUrl
            """)
    void aFaultyIdentityProviderIsRefused(String keys, String message) {
        assertRefused("identityProviders", keys, message);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            type: access-token, lifetime: 25h                        | from 1s to 24h
            type: access-token, refreshLifetime: 10m                 | longer than lifetime
            type: access-token, userClaims: {sub: email}             | sets the claim 'sub' itself
            type: access-token, claims: {a: b}, userClaims: {a: b}   | is also in claims
            type: api-key, header: Host, value: a                    | cannot carry a credential
            type: personal-api-key, header: Mcp-Session-Id           | cannot carry a credential
            type: personal-api-key, scheme: Schlüssel                | one line of ASCII
            type: token-exchange, clientId: a, tokenUrl: 'http://a.example' | must be https
            type: user-oauth, clientId: a, tokenUrl: 'https://a.example'    | both authorizationUrl and tokenUrl
            type: user-oauth, clientSecret: a                        | is needed with endpoints or a secret
            """)
    void aFaultyCredentialProviderIsRefused(String keys, String message) {
        assertRefused("credentialProviders", keys, message);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            type: webhook, url: 'http://a.example'                             | must be https
            type: splunk-hec, url: 'https://a.example', token: Schlüssel       | one line of ASCII
            type: s3, bucket: a/b, accessKeyId: a, secretAccessKey: a          | only letters, digits
            type: s3, bucket: a, prefix: ../a, accessKeyId: a, secretAccessKey: a | underscores and slashes
            type: file, path: start.sh                                         | must end in .jsonl
            """)
    void aFaultyLogStreamIsRefused(String keys, String message) {
        assertRefused("logStreams", keys, message);
    }

    @ParameterizedTest
    @CsvSource({
        "Authorization, , abc, Bearer abc",
        "Authorization, , Bearer abc, Bearer abc",
        "Authorization, Token, abc, Token abc",
        "X-Api-Key, , abc, abc"
    })
    void aPersonalKeyGetsItsSchemeOnce(String header, String scheme, String typed, String sent) {
        assertThat(new CredentialProvider.PersonalApiKey("a", header, scheme, null, null, null).headerValue(typed))
                .isEqualTo(sent);
    }
}
