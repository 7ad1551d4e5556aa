package dev.gatehouse.platform.outbound;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.google.common.net.InetAddresses;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.net.Cidr;
import dev.gatehouse.platform.text.Text;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.logging.Logger;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The hosts that are reached directly: those of NO_PROXY and of the JVM's http.nonProxyHosts. No name is looked up for this. */
final class ProxyExceptions {
    private static final Pattern WITH_PORT = Pattern.compile("(\\[.*]|[^:]*):(\\d{1,5})");
    private static final int ANY_PORT = -1;

    private record Rule(Predicate<String> host, int port) {}

    private final List<Rule> rules = new ArrayList<>();

    ProxyExceptions(String noProxy, String nonProxyHosts) {
        Splitter.onPattern("[,;\\s]").omitEmptyStrings().split(noProxy).forEach(this::addFromNoProxy);
        for (String pattern : Splitter.on('|').trimResults().omitEmptyStrings().split(nonProxyHosts)) {
            rules.add(new Rule(matching(Proxies.bare(pattern)), ANY_PORT));
        }
    }

    boolean cover(String host, int port) {
        return rules.stream()
                .anyMatch(rule -> (rule.port() == ANY_PORT || rule.port() == port)
                        && rule.host().test(host));
    }

    private void addFromNoProxy(String entry) {
        Matcher parts = WITH_PORT.matcher(entry);
        rules.add(
                parts.matches()
                        ? new Rule(hostsOf(Proxies.bare(parts.group(1))), Integer.parseInt(parts.group(2)))
                        : new Rule(hostsOf(Proxies.bare(entry)), ANY_PORT));
    }

    /** As in curl, a name covers itself and all below it, with or without a dot in front. */
    private static Predicate<String> hostsOf(String entry) {
        if (entry.contains("/") || InetAddresses.isInetAddress(entry)) {
            Cidr network = Outcome.of(() -> Cidr.parse(entry)).value().orElse(null);
            if (network == null) {
                // Other programs read the same variable, and may understand it.
                Logger.getLogger(ProxyExceptions.class.getName())
                        .warning("NO_PROXY: " + Text.quote(entry)
                                + " is ignored; write a network as in 198.51.100.0/24");
                return host -> false;
            }
            return host -> InetAddresses.isInetAddress(host) && network.contains(InetAddresses.forString(host));
        }
        String domain = entry.replaceFirst("^\\*?\\.", "");
        return domain.contains("*") ? matching(entry) : host -> host.equals(domain) || host.endsWith("." + domain);
    }

    /** A star stands for anything, at the start or at the end. */
    private static Predicate<String> matching(String pattern) {
        String fixed = CharMatcher.is('*').trimFrom(pattern);
        if (pattern.startsWith("*")) {
            return pattern.endsWith("*") ? host -> host.contains(fixed) : host -> host.endsWith(fixed);
        }
        return pattern.endsWith("*") ? host -> host.startsWith(fixed) : fixed::equals;
    }
}
