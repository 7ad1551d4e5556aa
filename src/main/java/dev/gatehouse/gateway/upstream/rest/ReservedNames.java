package dev.gatehouse.gateway.upstream.rest;

import com.google.common.base.Splitter;
import dev.gatehouse.credentials.Credential;
import dev.gatehouse.policy.model.ServerWorkload;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The headers and query parameters that no argument may set: the credential's, the admin's, and those that steer a request. */
record ReservedNames(Set<String> folded) {
    private static final Pattern STEERING_HEADER = Pattern.compile(
            "host|authorization|cookie|accept(-encoding)?|content-.*|connection|keep-alive|te|trailer|transfer-encoding|upgrade|expect"
                    + "|proxy-.*|forwarded|x-forwarded-.*|x-real-ip|x-(original|rewrite)-ur[il]|x-(http-)?method(-override)?");

    static ReservedNames of(ServerWorkload server, Credential credential) {
        Stream<String> fixedQuery = Splitter.on('&')
                .omitEmptyStrings()
                .splitToStream(server.url().requestTarget().replaceFirst("^[^?]*\\??", ""))
                .map(pair -> pair.replaceFirst("=.*", ""));
        return new ReservedNames(Set.of("query -method"))
                .and("query", Stream.concat(fixedQuery, credential.query().keySet().stream()))
                .and(
                        "header",
                        Stream.concat(server.headers().keySet().stream(), credential.headers().keySet().stream()));
    }

    ReservedNames and(String place, Stream<String> more) {
        return new ReservedNames(Stream.concat(folded.stream(), more.map(name -> place + " " + fold(name)))
                .collect(Collectors.toSet()));
    }

    boolean covers(String place, String name) {
        return !place.equals("path")
                && (folded.contains(place + " " + fold(name))
                        || (place.equals("header")
                                && STEERING_HEADER.matcher(fold(name)).matches()));
    }

    /** Servers read X_Api_Key as X-Api-Key, and PHP reads api.key and api_key[] as api_key. */
    private static String fold(String name) {
        return name.strip()
                .toLowerCase(Locale.ROOT)
                .replaceFirst("(?s)\\[.*", "")
                .replaceAll("[_. ]", "-");
    }
}
