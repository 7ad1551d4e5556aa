package dev.gatehouse.identity.saml;

import java.util.List;
import java.util.Map;
import java.util.ServiceLoader;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.stream.Stream;
import javax.xml.namespace.QName;
import net.shibboleth.utilities.java.support.component.ComponentInitializationException;
import net.shibboleth.utilities.java.support.xml.BasicParserPool;
import org.opensaml.core.config.ConfigurationService;
import org.opensaml.core.config.InitializationException;
import org.opensaml.core.config.Initializer;
import org.opensaml.core.xml.XMLObject;
import org.opensaml.core.xml.io.UnmarshallingException;
import org.opensaml.core.xml.util.XMLObjectSupport;
import org.opensaml.xmlsec.config.DecryptionParserPool;
import org.w3c.dom.Element;

/** Starts OpenSAML on first use, and is the way to its objects. */
final class OpenSaml {
    // These libraries log what they refuse, with stack traces and parts of the message. The audit event gives the
    // reason instead.
    private static final List<Logger> SILENCED_LOGGERS = Stream.of(
                    "org.opensaml", "org.apache.xml.security", "net.shibboleth")
            .map(Logger::getLogger)
            .toList();

    static {
        SILENCED_LOGGERS.forEach(logger -> logger.setLevel(Level.OFF));
        try {
            // One of the usual initializers needs an HTTP client that Gatehouse leaves out.
            for (var initializer : ServiceLoader.load(Initializer.class, OpenSaml.class.getClassLoader()).stream()
                    .toList()) {
                if (!initializer.type().getName().startsWith("org.opensaml.security.config.impl.")) {
                    initializer.get().init();
                }
            }
            keepCommentsWhenDecrypting();
        } catch (InitializationException | ComponentInitializationException e) {
            throw new IllegalStateException(e);
        }
    }

    private OpenSaml() {}

    static <T extends XMLObject> T build(QName name, Class<T> type) {
        return type.cast(XMLObjectSupport.buildXMLObject(name));
    }

    static XMLObject read(Element element) throws SamlException {
        try {
            return SamlException.present(XMLObjectSupport.getUnmarshaller(element), "its message is not SAML 2.0")
                    .unmarshall(element);
        } catch (UnmarshallingException | RuntimeException e) {
            throw new SamlException("its message is not valid SAML 2.0");
        }
    }

    /**
     * Makes the parser for decrypted XML keep comments, so that an encrypted assertion is held to the same rules as a
     * plain one.
     */
    private static void keepCommentsWhenDecrypting() throws ComponentInitializationException {
        BasicParserPool parsers = new BasicParserPool();
        parsers.setIgnoreComments(false);
        parsers.setBuilderAttributes(Map.of("jdk.xml.maxElementDepth", 40));
        parsers.setBuilderFeatures(Map.of(
                Xml.NO_DOCTYPE,
                true,
                javax.xml.XMLConstants.FEATURE_SECURE_PROCESSING,
                true,
                "http://apache.org/xml/features/dom/defer-node-expansion",
                false));
        parsers.initialize();
        ConfigurationService.register(DecryptionParserPool.class, new DecryptionParserPool(parsers));
    }
}
