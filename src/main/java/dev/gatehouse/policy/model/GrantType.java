package dev.gatehouse.policy.model;

import com.fasterxml.jackson.annotation.JsonValue;
import java.util.Arrays;
import java.util.Optional;

/** The OAuth grants that Gatehouse supports. */
public enum GrantType {
    AUTHORIZATION_CODE("authorization_code"),
    REFRESH_TOKEN("refresh_token"),
    CLIENT_CREDENTIALS("client_credentials"),
    DEVICE_CODE("urn:ietf:params:oauth:grant-type:device_code"),
    JWT_BEARER("urn:ietf:params:oauth:grant-type:jwt-bearer");

    /** Every wire name, as the default of an option. */
    static final String ALL = "authorization_code refresh_token client_credentials "
            + "urn:ietf:params:oauth:grant-type:device_code urn:ietf:params:oauth:grant-type:jwt-bearer";

    private final String wireName;

    GrantType(String wireName) {
        this.wireName = wireName;
    }

    public static Optional<GrantType> named(String wireName) {
        return Arrays.stream(values())
                .filter(type -> type.wireName.equals(wireName))
                .findFirst();
    }

    @JsonValue
    @Override
    public String toString() {
        return wireName;
    }
}
