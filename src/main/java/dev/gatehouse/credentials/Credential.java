package dev.gatehouse.credentials;

import com.google.common.collect.Iterables;
import dev.gatehouse.policy.model.CredentialProvider;
import java.util.Map;

/**
 * The secret headers and query parameters for a request to a server, or the secret variables for a program.
 *
 * @param account names whose it is, and stays the same when a token is renewed
 */
public record Credential(
        Map<String, String> headers, Map<String, String> query, Map<String, String> environment, String account) {
    public static final Credential NONE = new Credential(Map.of(), Map.of(), "none");

    public Credential(Map<String, String> headers, Map<String, String> query, String account) {
        this(headers, query, Map.of(), account);
    }

    static Credential inVariable(String variable, String value, String account) {
        return new Credential(Map.of(), Map.of(), Map.of(variable, value), account);
    }

    static Credential inHeader(String header, String value, String account) {
        return new Credential(Map.of(header, value), Map.of(), account);
    }

    static Credential of(CredentialProvider.ApiKey key) {
        String value = key.value();
        if (value == null) {
            return new Credential(key.headers(), Map.of(), key.name());
        }
        if (key.env() != null) {
            return inVariable(key.env(), value, key.name());
        }
        return key.query() == null
                ? inHeader(key.header(), value, key.name())
                : new Credential(key.headers(), Map.of(key.query(), value), key.name());
    }

    /** Every value, as it is sent. */
    public Iterable<String> secrets() {
        return query.isEmpty() && environment.isEmpty()
                ? headers.values()
                : Iterables.concat(headers.values(), query.values(), environment.values());
    }

    public boolean isEmpty() {
        return headers.isEmpty() && query.isEmpty() && environment.isEmpty();
    }

    @Override
    public String toString() {
        return "credential of " + account;
    }
}
