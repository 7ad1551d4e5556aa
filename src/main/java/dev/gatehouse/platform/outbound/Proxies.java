package dev.gatehouse.platform.outbound;

import com.google.common.base.CharMatcher;
import com.google.common.net.InetAddresses;
import dev.gatehouse.platform.settings.Environment;
import dev.gatehouse.platform.settings.StartupException;
import dev.gatehouse.platform.settings.ValueFiles;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Says which proxy a request goes through. The JVM's properties come before the environment's variables, and loopback is never proxied. */
public final class Proxies {
    private static final List<String> SCHEMES = List.of("https", "http");

    private final Map<String, ForwardProxy> byScheme = new LinkedHashMap<>();
    private final ProxyExceptions exceptions;

    public Proxies(Map<String, String> environment, Properties properties) {
        for (String scheme : SCHEMES) {
            fromProperties(scheme, properties)
                    .or(() -> fromEnvironment(scheme, environment))
                    .ifPresent(proxy -> byScheme.put(scheme, proxy));
        }
        String noProxy =
                byScheme.isEmpty() ? "" : variable("NO_PROXY", environment).orElse("");
        exceptions = new ProxyExceptions(noProxy, properties.getProperty("http.nonProxyHosts", ""));
    }

    public static Proxies ofThisProcess() {
        return new Proxies(Environment.variables(), System.getProperties());
    }

    /** Empty if the request goes directly. */
    public Optional<ForwardProxy> forTarget(String scheme, String host, int port) {
        ForwardProxy proxy = byScheme.get(scheme.toLowerCase(Locale.ROOT));
        String name = bare(host);
        return proxy == null || isLoopback(name) || exceptions.cover(name, port)
                ? Optional.empty()
                : Optional.of(proxy);
    }

    public Set<ForwardProxy> all() {
        return new LinkedHashSet<>(byScheme.values());
    }

    boolean isProxy(String host) {
        return byScheme.values().stream().anyMatch(proxy -> proxy.host().equals(bare(host)));
    }

    /** A host in lower case, without the brackets of an IPv6 address or a final dot. */
    static String bare(String host) {
        return CharMatcher.anyOf("[].")
                .trimTrailingFrom(CharMatcher.is('[').trimLeadingFrom(host.toLowerCase(Locale.ROOT)));
    }

    private static boolean isLoopback(String host) {
        return host.equals("localhost")
                || host.endsWith(".localhost")
                || (InetAddresses.isInetAddress(host)
                        && InetAddresses.forString(host).isLoopbackAddress());
    }

    private static Optional<ForwardProxy> fromProperties(String scheme, Properties properties) {
        String host = properties.getProperty(scheme + ".proxyHost", "").strip();
        if (host.isEmpty()) {
            return Optional.empty();
        }
        String port = properties
                .getProperty(scheme + ".proxyPort", scheme.equals("https") ? "443" : "80")
                .strip();
        String bracketed = InetAddresses.isInetAddress(host) && host.contains(":") ? "[" + host + "]" : host;
        ForwardProxy address = readOrStop(scheme + ".proxyHost", () -> ForwardProxy.parse(bracketed + ":" + port));
        return Optional.of(new ForwardProxy(
                address.host(),
                address.port(),
                properties.getProperty(scheme + ".proxyUser"),
                properties.getProperty(scheme + ".proxyPassword", "")));
    }

    private static Optional<ForwardProxy> fromEnvironment(String scheme, Map<String, String> environment) {
        String name = scheme.toUpperCase(Locale.ROOT) + "_PROXY";
        return readOrStop(
                name,
                () -> ValueFiles.valueOf(name, variable(name, environment), environment)
                        .map(ForwardProxy::parse));
    }

    private static Optional<String> variable(String name, Map<String, String> environment) {
        return Stream.of(name, name.toLowerCase(Locale.ROOT))
                .map(spelling -> environment.getOrDefault(spelling, "").strip())
                .filter(value -> !value.isEmpty())
                .findFirst();
    }

    private static <T> T readOrStop(String source, Supplier<T> reader) {
        try {
            return reader.get();
        } catch (IllegalArgumentException e) {
            throw new StartupException(source + ": " + e.getMessage());
        }
    }
}
