package dev.gatehouse.tokens;

import com.amazon.corretto.crypto.provider.AmazonCorrettoCryptoProvider;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import java.security.Provider;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/** AWS-LC signs ES256 many times faster than the JDK. It is used only for Gatehouse's own keys, and only where it loads. */
final class NativeCrypto {
    private static final Logger LOG = Logger.getLogger(NativeCrypto.class.getName());

    private NativeCrypto() {}

    /** Null stands for the JDK's own provider. */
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
