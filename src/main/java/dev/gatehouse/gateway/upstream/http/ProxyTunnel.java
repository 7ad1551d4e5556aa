package dev.gatehouse.gateway.upstream.http;

import com.google.common.base.Throwables;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.platform.outbound.ForwardProxy;
import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.proxy.HttpProxyHandler;
import java.net.InetSocketAddress;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The CONNECT request by which a forward proxy opens the way for TLS to a server. */
final class ProxyTunnel {
    /** Netty gives the status only in its message. */
    private static final Pattern STATUS = Pattern.compile("status: (\\d{3})");

    private ProxyTunnel() {}

    static HttpProxyHandler through(ForwardProxy proxy, InetSocketAddress address) {
        HttpHeaders headers = new DefaultHttpHeaders().set(HttpHeaderNames.USER_AGENT, "Gatehouse");
        proxy.authorization().ifPresent(value -> headers.set(HttpHeaderNames.PROXY_AUTHORIZATION, value));
        return new HttpProxyHandler(address, headers);
    }

    /** Says that the fault lies with the proxy, since the server was never asked. */
    static UpstreamFailure explain(Throwable failure) {
        Matcher status =
                STATUS.matcher(String.valueOf(Throwables.getRootCause(failure).getMessage()));
        return new UpstreamFailure(
                UpstreamFailure.Fault.UNREACHABLE,
                status.find()
                        ? ForwardProxy.refusal(Integer.parseInt(status.group(1)))
                        : "the proxy cannot be reached, or did not open the way to it");
    }
}
