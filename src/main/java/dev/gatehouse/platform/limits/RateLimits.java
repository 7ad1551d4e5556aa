package dev.gatehouse.platform.limits;

import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import jakarta.inject.Inject;
import java.net.InetAddress;
import java.time.Duration;
import java.util.EnumMap;
import java.util.HexFormat;
import java.util.Map;
import java.util.Optional;

/** The limits per caller address and minute. */
@Service
public class RateLimits {
    private final Map<Setting, RateLimiter> limiters = new EnumMap<>(Setting.class);

    @Inject
    public RateLimits(Settings settings) {
        if (settings.isOn(Setting.RATE_LIMIT_ENABLED)) {
            Map.of(
                            Setting.RATE_LIMIT_REGISTRATION,
                            "client registrations",
                            Setting.RATE_LIMIT_SIGN_IN,
                            "sign-in requests",
                            Setting.RATE_LIMIT_TOKEN,
                            "token requests",
                            Setting.RATE_LIMIT_DEVICE_ENTRY,
                            "device codes entered")
                    .forEach((limit, what) -> limiters.put(
                            limit,
                            new RateLimiter(
                                    settings.number(limit), Duration.ofMinutes(1), what + " from this address")));
        }
    }

    public void take(Setting limit, InetAddress address) {
        RateLimiter limiter = limiters.get(limit);
        if (limiter != null) {
            limiter.take(keyOf(address));
        }
    }

    public void giveBack(Setting limit, InetAddress address) {
        Optional.ofNullable(limiters.get(limit)).ifPresent(limiter -> limiter.giveBack(keyOf(address)));
    }

    /** An IPv6 caller counts by its /64, since it owns every address in it. */
    public static String keyOf(InetAddress address) {
        byte[] bytes = address.getAddress();
        return HexFormat.of().formatHex(bytes, 0, Math.min(8, bytes.length));
    }
}
