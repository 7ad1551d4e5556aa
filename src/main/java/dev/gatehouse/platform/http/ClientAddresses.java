package dev.gatehouse.platform.http;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.google.common.base.Splitter;
import com.google.common.net.InetAddresses;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.net.Cidr;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import java.net.InetAddress;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Finds the address that a request came from. Forwarded addresses count only when a trusted proxy wrote them. */
@Service
public class ClientAddresses {
    /** Stands for an address that a proxy withheld or garbled. It is in no network and no country. */
    public static final InetAddress UNKNOWN = InetAddresses.forString("::");

    private static final Pattern FOR = Pattern.compile("(?i)for=(\"?)([^\"]*)\\1");
    private static final Pattern NODE = Pattern.compile("\\[([^\\]]+)](?::[\\w.-]+)?|([\\d.]+):[\\w.-]+");

    private final List<Cidr> proxies;

    @Inject
    public ClientAddresses(Settings settings) {
        proxies = settings.list(Setting.TRUSTED_PROXIES, Cidr::parse);
    }

    public InetAddress of(HttpServletRequest request) {
        InetAddress peer = literal(request.getRemoteAddr());
        return proxies.isEmpty()
                ? peer
                : resolve(peer, Headers.all(request, "X-Forwarded-For"), Headers.all(request, "Forwarded"));
    }

    public InetAddress resolve(InetAddress peer, List<String> forwardedFor, List<String> forwarded) {
        InetAddress byXForwardedFor = firstUntrusted(
                peer,
                forwardedFor.stream()
                        .flatMap(Splitter.on(',').trimResults()::splitToStream)
                        .toList());
        InetAddress byForwarded = firstUntrusted(
                peer,
                forwarded.stream()
                        .flatMap(header -> splitOutsideQuotes(header, ',').stream())
                        .map(ClientAddresses::forParameter)
                        .toList());
        if (forwarded.isEmpty() || forwardedFor.isEmpty()) {
            return forwarded.isEmpty() ? byXForwardedFor : byForwarded;
        }
        // A proxy that writes one header passes on the caller's copy of the other, and either may be the forged one.
        return byXForwardedFor.equals(byForwarded) ? byXForwardedFor : UNKNOWN;
    }

    /**
     * Returns the first hop that is not a trusted proxy, going from the nearest outwards. The caller could have made up
     * everything beyond it.
     */
    private InetAddress firstUntrusted(InetAddress peer, List<String> hops) {
        InetAddress address = peer;
        for (int i = hops.size() - 1; i >= 0 && !address.equals(UNKNOWN) && Cidr.anyContains(proxies, address); i--) {
            address = parse(hops.get(i));
        }
        return address;
    }

    /**
     * Splits a header at the separators outside quotes, since a proxy may quote the caller's Host, separators and all
     * (RFC 7239, 4). It reads from the right, so that a quote which the caller left open cannot swallow what the proxy
     * appended.
     */
    private static Deque<String> splitOutsideQuotes(String text, char separator) {
        Deque<String> parts = new ArrayDeque<>();
        boolean quoted = false;
        int end = text.length();
        for (int i = end - 1; i >= 0; i--) {
            if (text.charAt(i) == '"' && !(quoted && i > 0 && text.charAt(i - 1) == '\\')) {
                quoted = !quoted;
            } else if (text.charAt(i) == separator && !quoted) {
                parts.addFirst(text.substring(i + 1, end).strip());
                end = i;
            }
        }
        parts.addFirst(text.substring(0, end).strip());
        return parts;
    }

    /** The value of the element's "for" parameter. Empty unless it has exactly one. */
    private static String forParameter(String element) {
        List<String> nodes = splitOutsideQuotes(element, ';').stream()
                .map(FOR::matcher)
                .filter(Matcher::matches)
                .map(parameter -> requireNonNull(parameter.group(2)))
                .toList();
        return nodes.size() == 1 ? nodes.get(0) : "";
    }

    private static InetAddress parse(String node) {
        Matcher withPort = NODE.matcher(node);
        return literal(withPort.matches() ? requireNonNullElse(withPort.group(1), withPort.group(2)) : node);
    }

    private static InetAddress literal(String address) {
        int zone = address.indexOf('%');
        try {
            return InetAddresses.forString(zone < 0 ? address : address.substring(0, zone));
        } catch (IllegalArgumentException e) {
            return UNKNOWN;
        }
    }
}
