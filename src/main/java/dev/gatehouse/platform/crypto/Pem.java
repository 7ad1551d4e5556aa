package dev.gatehouse.platform.crypto;

import java.io.ByteArrayInputStream;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.util.Base64;
import java.util.List;
import java.util.regex.Pattern;

/** Reads PEM certificates, however they were indented or wrapped when pasted. */
public final class Pem {
    private static final Pattern BLOCK = Pattern.compile("-----BEGIN CERTIFICATE-----([^-]+)-----END CERTIFICATE-----");

    private Pem() {}

    public static List<X509Certificate> certificates(String pem) {
        List<X509Certificate> certificates = BLOCK.matcher(pem)
                .results()
                .map(block -> certificate(block.group(1)))
                .toList();
        if (certificates.isEmpty()) {
            throw new IllegalArgumentException(
                    "holds no certificate; give the text that starts with -----BEGIN CERTIFICATE-----, which openssl x509 prints");
        }
        return certificates;
    }

    public static String write(X509Certificate certificate) {
        try {
            return "-----BEGIN CERTIFICATE-----\n" + Base64.getMimeEncoder().encodeToString(certificate.getEncoded())
                    + "\n-----END CERTIFICATE-----\n";
        } catch (CertificateException e) {
            throw new IllegalStateException(e);
        }
    }

    public static X509Certificate certificate(String base64) {
        try {
            return (X509Certificate) CertificateFactory.getInstance("X.509")
                    .generateCertificate(
                            new ByteArrayInputStream(Base64.getMimeDecoder().decode(base64)));
        } catch (CertificateException e) {
            throw new IllegalArgumentException("holds a damaged certificate", e);
        }
    }
}
