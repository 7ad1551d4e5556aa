package dev.gatehouse.identity.saml;

import dev.gatehouse.platform.text.Text;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.StringReader;
import java.util.List;
import java.util.stream.IntStream;
import javax.xml.XMLConstants;
import javax.xml.parsers.DocumentBuilder;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.parsers.ParserConfigurationException;
import org.w3c.dom.Document;
import org.w3c.dom.Element;
import org.w3c.dom.Node;
import org.w3c.dom.NodeList;
import org.xml.sax.InputSource;
import org.xml.sax.SAXException;
import org.xml.sax.SAXParseException;
import org.xml.sax.helpers.DefaultHandler;

/** Parses XML from outside with the JDK's parser: no DOCTYPE, so no entities, and a bounded depth. */
final class Xml {
    static final String PROTOCOL = "urn:oasis:names:tc:SAML:2.0:protocol";
    static final String ASSERTION = "urn:oasis:names:tc:SAML:2.0:assertion";
    static final String METADATA = "urn:oasis:names:tc:SAML:2.0:metadata";
    static final String SIGNATURE = "http://www.w3.org/2000/09/xmldsig#";
    static final String NO_DOCTYPE = "http://apache.org/xml/features/disallow-doctype-decl";

    private Xml() {}

    static Document parse(byte[] bytes) throws SamlException {
        InputSource source;
        try {
            source = new InputSource(new StringReader(Text.trim(Text.decode(bytes))));
        } catch (IllegalArgumentException notUnicode) {
            // Its declaration may name a legacy encoding.
            source = new InputSource(new ByteArrayInputStream(bytes));
        }
        try {
            DocumentBuilderFactory factory = DocumentBuilderFactory.newDefaultNSInstance();
            factory.setFeature(XMLConstants.FEATURE_SECURE_PROCESSING, true);
            factory.setFeature(NO_DOCTYPE, true);
            factory.setAttribute("jdk.xml.maxElementDepth", 40);
            factory.setCoalescing(true);
            DocumentBuilder builder = factory.newDocumentBuilder();
            // This handler only throws. The default one would also print the error.
            builder.setErrorHandler(new DefaultHandler());
            return builder.parse(source);
        } catch (SAXParseException e) {
            throw new SamlException(
                    String.valueOf(e.getMessage()).contains("DOCTYPE")
                            ? "its XML has a DOCTYPE; is it a web page?"
                            : "its XML is malformed, wrongly encoded or nested too deeply at line "
                                    + e.getLineNumber());
        } catch (SAXException | IOException | ParserConfigurationException e) {
            throw new SamlException("its XML cannot be read; save it as UTF-8");
        }
    }

    /** All descendants of that name; * matches any. */
    static List<Element> all(Node root, String namespace, String name) {
        NodeList found = root instanceof Document document
                ? document.getElementsByTagNameNS(namespace, name)
                : ((Element) root).getElementsByTagNameNS(namespace, name);
        return IntStream.range(0, found.getLength())
                .mapToObj(i -> (Element) found.item(i))
                .toList();
    }

    static boolean hasCommentOrInstruction(Node parent) {
        for (Node child = parent.getFirstChild(); child != null; child = child.getNextSibling()) {
            if (child.getNodeType() == Node.COMMENT_NODE
                    || child.getNodeType() == Node.PROCESSING_INSTRUCTION_NODE
                    || hasCommentOrInstruction(child)) {
                return true;
            }
        }
        return false;
    }
}
