package dev.gatehouse.oauth;

import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.Audience;
import dev.gatehouse.tokens.Grant;
import dev.gatehouse.tokens.Grants;
import jakarta.inject.Inject;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Device authorizations (RFC 8628) between the device's first request and its token. */
@Service
public class DeviceRequests {
    public static final Duration LIFETIME = Duration.ofMinutes(10);
    public static final int INTERVAL_SECONDS = 5;
    // No vowels, so no words; 20^8 is about 34 bits.
    private static final String ALPHABET = "BCDFGHJKLMNPQRSTVWXZ";

    public record Asked(
            String clientId, List<Audience> audiences, List<String> scopes, String address, Instant expiresAt) {}

    /** The grant is null if the person said no. */
    public record Answer(@Nullable Grant grant, String reason) {}

    public record Request(
            Asked asked,
            int interval,
            Instant polledAt,
            @Nullable Answer answer) {
        /** A second of slack, for a client whose timer runs from when it sent its last request. */
        public boolean isTooSoon(Instant now) {
            return now.isBefore(polledAt.plusSeconds(interval - 1L));
        }
    }

    public record Codes(String deviceCode, String userCode) {}

    private final RecordStore<Request> requests;
    private final RecordStore<String> deviceCodes;
    private final Grants grants;

    @Inject
    public DeviceRequests(SharedState state, Grants grants) {
        requests = state.store("device-request", Request.class);
        deviceCodes = state.store("device-user-code", String.class);
        this.grants = grants;
    }

    public Codes create(Asked asked) {
        // Kept past its end, so that a late poll hears expired_token.
        String deviceCode =
                requests.keep(new Request(asked, INTERVAL_SECONDS, Instant.EPOCH, null), LIFETIME.multipliedBy(2));
        String userCode;
        do {
            userCode = tidy(Secrets.randomText(ALPHABET, 8));
        } while (!deviceCodes.add(userCode, deviceCode, asked.expiresAt()));
        return new Codes(deviceCode, userCode);
    }

    /** A user code as it is shown, whatever case, spaces and dashes it was typed with. */
    public static String tidy(String typed) {
        String letters = typed.toUpperCase(Locale.ROOT).replaceAll("[^A-Z0-9]", "");
        return letters.length() == 8 ? letters.substring(0, 4) + "-" + letters.substring(4) : letters;
    }

    public Optional<Asked> waiting(String userCode) {
        return deviceCodes.get(userCode).flatMap(requests::get).map(Request::asked);
    }

    /** False if the code was answered before. A grant is stored at once, with the device code as its code, so that it can be revoked. */
    public boolean answer(String userCode, Answer answer) {
        return deviceCodes
                .take(userCode)
                .flatMap(code -> {
                    Optional.ofNullable(answer.grant())
                            .ifPresent(grant -> grants.createWithCode(grant, code, LIFETIME));
                    return requests.update(
                            code,
                            request -> new Request(request.asked(), request.interval(), request.polledAt(), answer));
                })
                .isPresent();
    }

    /** Notes a poll by the request's own client, and returns the request as it was before. */
    public Optional<Request> poll(String deviceCode, String clientId, Instant now) {
        Predicate<Request> own = request -> request.asked().clientId().equals(clientId);
        return requests.update(
                        deviceCode,
                        request -> !own.test(request) || request.answer() != null
                                ? request
                                : new Request(
                                        request.asked(),
                                        request.interval() + (request.isTooSoon(now) ? INTERVAL_SECONDS : 0),
                                        now,
                                        null))
                .filter(own);
    }
}
