package dev.gatehouse.platform.limits;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.net.InetAddresses;
import dev.gatehouse.platform.Refusal;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class RateLimiterTest {
    private final RateLimiter limiter = new RateLimiter(1, Duration.ofHours(1), "tries");

    @Test
    void eachKeyHasItsOwnBucket() {
        limiter.take("a");
        limiter.take("b");
        assertThatThrownBy(() -> limiter.take("a")).isInstanceOfSatisfying(Refusal.class, refusal -> {
            assertThat(refusal.status()).isEqualTo(429);
            assertThat(refusal.headers()).containsKey("Retry-After");
        });
    }

    @Test
    void givingBackNeverExceedsTheCapacity() {
        limiter.take("a");
        limiter.giveBack("a");
        limiter.giveBack("a");
        limiter.take("a");
        assertThatThrownBy(() -> limiter.take("a")).isInstanceOf(Refusal.class);
    }

    @Test
    void anIpv6CallerCountsByItsNetwork() {
        assertThat(keyOf("2001:db8::1")).isEqualTo(keyOf("2001:db8::ffff:2")).isNotEqualTo(keyOf("2001:db8:0:1::1"));
        assertThat(keyOf("192.0.2.1")).isNotEqualTo(keyOf("192.0.2.2"));
    }

    private static String keyOf(String address) {
        return RateLimits.keyOf(InetAddresses.forString(address));
    }
}
