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
import org.jspecify.annotations.Nullable;

/** Stores device authorizations (RFC 8628), from the device's first request until it gets its token. */
@Service
public class DeviceRequests {
    public static final Duration LIFETIME = Duration.ofMinutes(10);
    public static final int INTERVAL_SECONDS = 5;
    // User codes have no vowels, so they spell no words. Eight of these 20 letters are about 34 bits.
    private static final String ALPHABET = "BCDFGHJKLMNPQRSTVWXZ";

    /** What a device asked for, and from which address. */
    public record Asked(
            String clientId, List<Audience> audiences, List<String> scopes, String address, Instant expiresAt) {}

    /** The person's answer: a grant, or null and the reason if the request was denied. */
    public record Answer(@Nullable Grant grant, String reason) {}

    public record Request(
            Asked asked,
            int interval,
            Instant polledAt,
            @Nullable Answer answer) {
        /**
         * True if the device polls before its interval is over. It gets a second of slack, because its timer may run
         * from when it sent its last request.
         */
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
        // The request is kept past its expiry, so that a late poll is answered with expired_token.
        String deviceCode =
                requests.keep(new Request(asked, INTERVAL_SECONDS, Instant.EPOCH, null), LIFETIME.multipliedBy(2));
        String userCode;
        do {
            userCode = tidy(Secrets.randomText(ALPHABET, 8));
        } while (!deviceCodes.add(userCode, deviceCode, asked.expiresAt()));
        return new Codes(deviceCode, userCode);
    }

    /** Returns a user code in the form in which it is shown, whatever case, spaces and dashes it was typed with. */
    public static String tidy(String typed) {
        String letters = typed.toUpperCase(Locale.ROOT).replaceAll("[^A-Z0-9]", "");
        return letters.length() == 8 ? letters.substring(0, 4) + "-" + letters.substring(4) : letters;
    }

    public Optional<Asked> waiting(String userCode) {
        return deviceCodes.get(userCode).flatMap(requests::get).map(Request::asked);
    }

    /**
     * Records the person's answer, and returns false if the code was answered before. A grant is stored at once, with
     * the device code as its code, so that it can be revoked before the device polls.
     */
    public boolean answer(String userCode, Answer answer) {
        String deviceCode = deviceCodes.take(userCode).orElse(null);
        if (deviceCode == null) {
            return false;
        }
        Grant grant = answer.grant();
        if (grant != null) {
            grants.createWithCode(grant, deviceCode, LIFETIME);
        }
        return requests.update(
                        deviceCode,
                        request -> new Request(request.asked(), request.interval(), request.polledAt(), answer))
                .isPresent();
    }

    /** Notes a poll by the request's own client, and returns the request as it was before. */
    public Optional<Request> poll(String deviceCode, String clientId, Instant now) {
        return requests.update(deviceCode, request -> afterPoll(request, clientId, now))
                .filter(request -> isFrom(clientId, request));
    }

    /** Notes the time of the poll, and lengthens the interval of a device that polled too soon (RFC 8628, 3.5). */
    private static Request afterPoll(Request request, String clientId, Instant now) {
        if (!isFrom(clientId, request) || request.answer() != null) {
            return request;
        }
        int interval = request.interval() + (request.isTooSoon(now) ? INTERVAL_SECONDS : 0);
        return new Request(request.asked(), interval, now, null);
    }

    private static boolean isFrom(String clientId, Request request) {
        return request.asked().clientId().equals(clientId);
    }
}
