package dev.gatehouse.gateway.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.math.BigDecimal;
import java.util.Base64;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The headers in which a modern request mirrors its body. The body decides; a header that differs is refused. */
public final class McpHeaders {
    public static final String VERSION = "MCP-Protocol-Version";
    public static final String SESSION = "Mcp-Session-Id";
    public static final String METHOD = "Mcp-Method";
    public static final String NAME = "Mcp-Name";
    public static final String PARAM = "mcp-param-";

    private static final Pattern ENCODED = Pattern.compile("=\\?base64\\?(.*)\\?=");
    private static final Pattern PLAIN = Pattern.compile("[\\x21-\\x7e]([\\x20-\\x7e]*[\\x21-\\x7e])?");

    private McpHeaders() {}

    /** The member of params that names what the method acts on. */
    public static @Nullable String nameMember(String method) {
        return switch (method) {
            case Methods.CALL_TOOL, Methods.GET_PROMPT -> "name";
            case Methods.READ_RESOURCE -> "uri";
            case Tasks.GET, Tasks.UPDATE, Tasks.CANCEL -> Tasks.ID;
            default -> null;
        };
    }

    /** False for an argument that is absent, null, an object or an array. */
    public static boolean canMirror(JsonNode argument) {
        return argument.isTextual() || argument.isNumber() || argument.isBoolean();
    }

    public static String encode(String value) {
        return value.isEmpty()
                        || (PLAIN.matcher(value).matches()
                                && !ENCODED.matcher(value).matches())
                ? value
                : "=?base64?" + Base64.getEncoder().encodeToString(value.getBytes(UTF_8)) + "?=";
    }

    public static void requireMatch(String name, @Nullable String header, JsonNode value) {
        if (header == null || !same(header.strip(), value)) {
            throw mismatch(name, header == null ? "is missing" : "does not match the body");
        }
    }

    public static RpcError mismatch(String name, String fault) {
        return new RpcError(RpcError.HEADER_MISMATCH, "The header " + name + " " + fault + ".").withStatus(400);
    }

    private static boolean same(String header, JsonNode value) {
        try {
            Matcher encoded = ENCODED.matcher(header);
            if (encoded.matches()
                    ? encoded.group(1).length() % 4 != 0
                    : !header.isEmpty() && !PLAIN.matcher(header).matches()) {
                return false;
            }
            String decoded =
                    encoded.matches() ? new String(Base64.getDecoder().decode(encoded.group(1)), UTF_8) : header;
            return value.isNumber()
                    ? new BigDecimal(decoded).compareTo(value.decimalValue()) == 0
                    : decoded.equals(value.asText());
        } catch (IllegalArgumentException e) {
            return false;
        }
    }
}
