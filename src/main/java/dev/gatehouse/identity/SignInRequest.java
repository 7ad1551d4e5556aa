package dev.gatehouse.identity;

import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a flow wants from a sign-in. The user comes back to a path on Gatehouse itself. A maximum age of zero demands that
 * they prove themselves anew, even if their provider remembers them.
 */
public record SignInRequest(
        String returnPath,
        Set<String> providers,
        String heading,
        @Nullable Long maxAge,
        @Nullable String loginHint,
        boolean anotherAccount,
        boolean test) {
    public SignInRequest(
            String returnPath,
            Set<String> providers,
            String heading,
            @Nullable Long maxAge,
            @Nullable String loginHint) {
        this(returnPath, providers, heading, maxAge, loginHint, false);
    }

    public SignInRequest(
            String returnPath,
            Set<String> providers,
            String heading,
            @Nullable Long maxAge,
            @Nullable String loginHint,
            boolean anotherAccount) {
        this(returnPath, providers, heading, maxAge, loginHint, anotherAccount, false);
    }

    /** An admin's trial of one provider. Its outcome goes to {@link TestSignIns}, and signs nobody in. */
    public static SignInRequest test(String returnPath, String provider) {
        return new SignInRequest(returnPath, Set.of(provider), "as a test", null, null, false, true);
    }

    /**
     * Returns a request that asks the provider to show its sign-in again. Unlike a maximum age, this needs no proof
     * that it did.
     */
    public SignInRequest forAnotherAccount() {
        return new SignInRequest(returnPath, providers, heading, maxAge, null, true, test);
    }

    private static final int MAX_HINT = 254;

    /** A hint longer than any e-mail address is dropped: it would overflow the redirect's header. */
    public SignInRequest {
        loginHint = loginHint != null && loginHint.length() > MAX_HINT ? null : loginHint;
    }

    public SignInRequest withHint(String hint) {
        return new SignInRequest(returnPath, providers, heading, maxAge, hint, anotherAccount, test);
    }

    /** The user must prove themselves anew, even if their provider remembers them. */
    public SignInRequest forNewSignIn() {
        return new SignInRequest(returnPath, providers, heading, 0L, loginHint, anotherAccount, test);
    }

    boolean demandsNewSignIn() {
        return maxAge != null && maxAge == 0;
    }

    public boolean isForced() {
        return anotherAccount || demandsNewSignIn();
    }
}
