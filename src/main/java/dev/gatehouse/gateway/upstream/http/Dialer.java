package dev.gatehouse.gateway.upstream.http;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.outbound.ForwardProxy;
import dev.gatehouse.platform.outbound.TrustedCas;
import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.handler.codec.http.HttpClientCodec;
import io.netty.handler.codec.http.HttpContentDecompressor;
import io.netty.handler.codec.http.HttpDecoderConfig;
import io.netty.handler.proxy.HttpProxyHandler;
import io.netty.handler.ssl.SslHandler;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLParameters;
import org.apache.hc.client5.http.ssl.HttpsSupport;
import org.jspecify.annotations.Nullable;

/** Opens connections, and owns the I/O threads that they live on. */
final class Dialer {
    private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(5);
    private static final Duration HANDSHAKE_TIMEOUT = Duration.ofSeconds(10);
    private static final int MAX_HEADER_BYTES = 64 * 1024;

    private static final String CODEC = "codec";

    private final TrustedCas cas;
    private final EventLoopGroup ioThreads;
    private final ExecutorService handshakes;
    private final Workers workers;

    Dialer(TrustedCas cas, Workers workers) {
        this.cas = cas;
        this.workers = workers;
        int cores = Runtime.getRuntime().availableProcessors();
        ioThreads = new MultiThreadIoEventLoopGroup(
                Math.max(1, cores / 2), Workers.threads("relay"), NioIoHandler.newFactory());
        handshakes = workers.newPool("handshake", cores);
        ioThreads.forEach(thread -> workers.watchdog().watch("Relaying to servers", thread));
        workers.onShutdown(
                () -> ioThreads.shutdownGracefully(0, 2, TimeUnit.SECONDS).awaitUninterruptibly(3, TimeUnit.SECONDS));
    }

    /** Tries the host's addresses in turn. The future completes when the connection is ready for a request. */
    CompletableFuture<HttpConnection> connect(Destination destination) {
        ForwardProxy proxy = destination.proxy();
        return workers.supply(() -> lookUp(proxy == null ? destination.host() : proxy.host()))
                .thenCompose(addresses -> connectToAny(addresses.iterator(), destination))
                .exceptionally(failure -> {
                    throw proxy == null ? Futures.cause(failure) : ProxyTunnel.explain(failure);
                })
                .thenCompose(channel -> destination.tls() ? secure(channel, destination) : completedFuture(channel))
                .thenApply(channel -> channel.pipeline().get(HttpConnection.class));
    }

    private static List<InetAddress> lookUp(String host) {
        try {
            return List.of(InetAddress.getAllByName(host));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private CompletableFuture<Channel> connectToAny(Iterator<InetAddress> addresses, Destination destination) {
        return connectTo(addresses.next(), destination)
                .exceptionallyCompose(
                        failure -> addresses.hasNext() ? connectToAny(addresses, destination) : failedFuture(failure));
    }

    private CompletableFuture<Channel> connectTo(InetAddress address, Destination destination) {
        ForwardProxy proxy = destination.proxy();
        InetSocketAddress peer = new InetSocketAddress(address, proxy == null ? destination.port() : proxy.port());
        if (proxy == null || !destination.tls()) {
            ChannelFuture connecting = bootstrap(null).connect(peer);
            return whenReady(connecting, connecting.channel());
        }
        HttpProxyHandler tunnel = ProxyTunnel.through(proxy, peer);
        ChannelFuture connecting =
                bootstrap(tunnel).connect(InetSocketAddress.createUnresolved(destination.host(), destination.port()));
        return whenReady(connecting, connecting.channel())
                .thenCompose(channel -> whenReady(tunnel.connectFuture(), channel));
    }

    private Bootstrap bootstrap(@Nullable HttpProxyHandler tunnel) {
        return new Bootstrap()
                .disableResolver()
                .group(ioThreads)
                .channel(NioSocketChannel.class)
                .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, (int) CONNECT_TIMEOUT.toMillis())
                .option(ChannelOption.TCP_NODELAY, true)
                .option(ChannelOption.SO_KEEPALIVE, true)
                .handler(new ChannelInitializer<Channel>() {
                    @Override
                    protected void initChannel(Channel channel) {
                        var limits = new HttpDecoderConfig()
                                .setMaxHeaderSize(MAX_HEADER_BYTES)
                                .setMaxChunkSize(Integer.MAX_VALUE);
                        Optional.ofNullable(tunnel).ifPresent(channel.pipeline()::addLast);
                        channel.pipeline().addLast(CODEC, new HttpClientCodec(limits, false, false));
                        // Gatehouse asks for no compression, but some CDNs compress all the same.
                        channel.pipeline()
                                .addLast(
                                        new HttpContentDecompressor(ResponseReader.MAX_MESSAGE),
                                        new HttpConnection(channel));
                    }
                });
    }

    /** The engine makes its key shares, and later checks the certificate, on the handshake threads. */
    private CompletableFuture<Channel> secure(Channel channel, Destination destination) {
        CompletableFuture<Channel> secured = CompletableFuture.supplyAsync(() -> startedEngine(destination), handshakes)
                .thenComposeAsync(engine -> handshake(channel, engine), channel.eventLoop());
        Futures.whenDone(secured, outcome -> outcome.failure().ifPresent(failure -> Futures.detach(channel.close())));
        return secured;
    }

    private CompletableFuture<Channel> handshake(Channel channel, SSLEngine engine) {
        if (!channel.isActive()) {
            return failedFuture(new SSLException("The server closed the connection"));
        }
        SslHandler tls = new SslHandler(engine, handshakes);
        tls.setHandshakeTimeoutMillis(HANDSHAKE_TIMEOUT.toMillis());
        // Netty sends the first message by itself only for an engine that it has started.
        channel.pipeline().addBefore(CODEC, null, tls).flush();
        return whenReady(tls.handshakeFuture(), channel).exceptionally(failure -> {
            throw failure instanceof SSLException
                    ? Futures.cause(failure)
                    : new UncheckedIOException(new SSLException(failure));
        });
    }

    private SSLEngine startedEngine(Destination destination) {
        try {
            String ca = destination.caCertificate();
            SSLContext context = ca == null ? cas.usual() : cas.only(ca);
            SSLEngine engine = context.createSSLEngine(destination.host(), destination.port());
            engine.setUseClientMode(true);
            SSLParameters parameters = engine.getSSLParameters();
            parameters.setEndpointIdentificationAlgorithm("HTTPS");
            Optional.ofNullable(HttpsSupport.getSystemProtocols()).ifPresent(parameters::setProtocols);
            Optional.ofNullable(HttpsSupport.getSystemCipherSuits()).ifPresent(parameters::setCipherSuites);
            engine.setSSLParameters(parameters);
            engine.beginHandshake();
            return engine;
        } catch (SSLException e) {
            throw new IllegalStateException(e);
        }
    }

    private static CompletableFuture<Channel> whenReady(io.netty.util.concurrent.Future<?> step, Channel channel) {
        CompletableFuture<Channel> ready = new CompletableFuture<>();
        Futures.detach(step.addListener(done -> {
            if (done.isSuccess()) {
                ready.complete(channel);
            } else {
                ready.completeExceptionally(done.cause());
            }
        }));
        return ready;
    }
}
