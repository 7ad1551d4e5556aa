package dev.gatehouse.platform.outbound;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.base.Suppliers;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Pem;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import jakarta.inject.Inject;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManager;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509TrustManager;
import org.jspecify.annotations.Nullable;

/** The certificate authorities that outbound TLS trusts: the JVM's, those of GATEHOUSE_CA_CERTIFICATES, and an entry's own. */
@Service
public class TrustedCas {
    private final List<X509Certificate> ofOperator;
    private final boolean withThoseOfJvm;
    private final Cache<List<X509Certificate>, SSLContext> contexts =
            Caffeine.newBuilder().maximumSize(200).executor(Runnable::run).build();
    private final Supplier<SSLContext> usual = Suppliers.memoize(() -> withExtra(""));

    @Inject
    public TrustedCas(Settings settings) {
        this(settings.parsed(Setting.CA_CERTIFICATES, TrustedCas::certificatesIn), true);
    }

    private TrustedCas(List<X509Certificate> ofOperator, boolean withThoseOfJvm) {
        this.ofOperator = ofOperator;
        this.withThoseOfJvm = withThoseOfJvm;
    }

    /** For a fetcher that is to trust just what the gateway trusts for a server with a CA of its own. */
    public static TrustedCas limitedTo(String pem) {
        return new TrustedCas(Pem.certificates(pem), false);
    }

    public SSLContext usual() {
        return usual.get();
    }

    /** Trusts these certificates and no others. */
    public SSLContext only(String pem) {
        return contexts.get(Pem.certificates(pem), TrustedCas::trusting);
    }

    /** Trusts these certificates, if there are any, besides the usual ones. */
    SSLContext withExtra(String pem) {
        List<X509Certificate> anchors = new ArrayList<>(ofOperator);
        anchors.addAll(certificatesIn(pem));
        try {
            if (anchors.isEmpty()) {
                return SSLContext.getDefault();
            }
            if (withThoseOfJvm) {
                anchors.addAll(List.of(((X509TrustManager) managersOf(null)[0]).getAcceptedIssuers()));
            }
            return trusting(anchors);
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException(e);
        }
    }

    private static List<X509Certificate> certificatesIn(String pem) {
        return pem.isEmpty() ? List.of() : Pem.certificates(pem);
    }

    private static SSLContext trusting(List<X509Certificate> certificates) {
        try {
            KeyStore anchors = KeyStore.getInstance("PKCS12");
            anchors.load(null, null);
            for (X509Certificate certificate : certificates) {
                anchors.setCertificateEntry("ca-" + anchors.size(), certificate);
            }
            SSLContext context = SSLContext.getInstance("TLS");
            context.init(null, managersOf(anchors), null);
            return context;
        } catch (GeneralSecurityException | IOException e) {
            throw new IllegalStateException(e);
        }
    }

    /** Without a store, they are the JVM's. */
    private static TrustManager[] managersOf(@Nullable KeyStore anchors) throws GeneralSecurityException {
        TrustManagerFactory factory = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
        factory.init(anchors);
        return factory.getTrustManagers();
    }
}
