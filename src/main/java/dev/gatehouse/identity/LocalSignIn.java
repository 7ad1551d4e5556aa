package dev.gatehouse.identity;

import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Passwords;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.limits.RateLimiter;
import dev.gatehouse.platform.limits.RateLimits;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.LocalAccount;
import jakarta.inject.Inject;
import java.net.InetAddress;
import java.time.Clock;
import java.time.Duration;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Supplier;

/** Checks the password of a local account. Failures are throttled whether or not the account exists. */
@Service
public class LocalSignIn {
    private static final String LIMITED_ACTION = "failed sign-ins for this account";

    // The tight limit is per address, so that a stranger cannot lock the owner out with a few guesses.
    private final RateLimiter perAddress = new RateLimiter(5, Duration.ofMinutes(5), LIMITED_ACTION);
    private final RateLimiter perAccount = new RateLimiter(50, Duration.ofMinutes(15), LIMITED_ACTION);
    private final Supplier<String> decoyHash =
            com.google.common.base.Suppliers.memoize(() -> Passwords.hash(Secrets.newToken()));
    private final PolicyEngine engine;
    private final Clock clock;

    @Inject
    public LocalSignIn(PolicyEngine engine, Clock clock) {
        this.engine = engine;
        this.clock = clock;
    }

    static String accountName(String typed) {
        return Text.line(Text.trim(typed), 100).toLowerCase(Locale.ROOT);
    }

    Optional<User> authenticate(String name, String password, InetAddress address) {
        String accountAndAddress = name + " " + RateLimits.keyOf(address);
        perAddress.take(accountAndAddress);
        perAccount.take(name);
        Snapshot snapshot = engine.snapshot();
        Optional<LocalAccount> account = snapshot.enabled(Kind.LOCAL_ACCOUNT, name, LocalAccount.class);
        // An unknown name is checked against a decoy hash, so that it takes as long as a known one. Stored passwords
        // are trimmed, so typed ones are too.
        if (!Passwords.matches(account.map(LocalAccount::password).orElseGet(decoyHash), Text.trim(password))) {
            return Optional.empty();
        }
        perAddress.giveBack(accountAndAddress);
        perAccount.giveBack(name);
        return account.map(found -> snapshot.users().signedIn(User.of(found, clock.instant())));
    }
}
