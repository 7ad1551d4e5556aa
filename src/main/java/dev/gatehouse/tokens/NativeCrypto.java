package dev.gatehouse.tokens;

import com.amazon.corretto.crypto.provider.AmazonCorrettoCryptoProvider;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import java.security.Provider;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * Loads AWS-LC, which signs ES256 many times faster than the JDK. It is used only for Gatehouse's own keys, and only on
 * platforms where it loads.
 */
final class NativeCrypto {
    private static final Logger LOG = Logger.getLogger(NativeCrypto.class.getName());

    private NativeCrypto() {}

    /** Returns the native provider, or null if the JDK's own is to be used. */
    static @Nullable Provider load(Settings settings) {
        if (!settings.isOn(Setting.NATIVE_CRYPTO)) {
            return null;
        }
        try {
            AmazonCorrettoCryptoProvider.INSTANCE.assertHealthy();
            return AmazonCorrettoCryptoProvider.INSTANCE;
        } catch (RuntimeException | LinkageError e) {
            LOG.info(
                    "Tokens are signed by the JDK, which is slower: the native library runs only on Linux x86-64 with glibc");
            return null;
        }
    }
}
