package dev.gatehouse.gateway.upstream.http;

import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.OutOfMemory;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.codec.http.FullHttpRequest;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpStatusClass;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.LastHttpContent;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** One connection to a server, which carries one request at a time. Its state is touched only on its own I/O thread. */
final class HttpConnection extends SimpleChannelInboundHandler<HttpObject> {
    /**
     * A request, and what takes its response.
     *
     * @param follow returns true if the response is a redirect and it has sent the request again, for the same reader
     */
    record Request(FullHttpRequest encoded, ResponseReader reader, Predicate<ResponseHead> follow) {}

    private final Channel channel;
    private @Nullable Exchange current;
    private volatile long restingSince = System.nanoTime();

    HttpConnection(Channel channel) {
        this.channel = channel;
    }

    /**
     * Sends the request and feeds the response to the reader.
     *
     * @param keep takes the connection back, if it can be used again afterwards
     * @param ifClosed runs instead, with nothing sent, if the server has closed the connection
     */
    void exchange(Request request, Consumer<HttpConnection> keep, Runnable ifClosed) {
        onIoThread(() -> {
            if (!channel.isActive()) {
                ifClosed.run();
            } else if (request.reader().ended().isDone()) {
                rest(keep);
            } else {
                Exchange exchange = new Exchange(request, keep, channel.writeAndFlush(request.encoded()));
                current = exchange;
                exchange.begin();
            }
        });
    }

    boolean hasRestedFor(Duration time) {
        return System.nanoTime() - restingSince > time.toNanos();
    }

    void close() {
        Futures.detach(channel.close());
    }

    @Override
    protected void channelRead0(ChannelHandlerContext context, HttpObject part) {
        if (current == null) {
            close();
        } else if (part.decoderResult().isFailure()) {
            fail(new IOException("not HTTP"));
        } else {
            current.read(part);
        }
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        fail(new IOException("closed"));
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        OutOfMemory.noticeIn(cause);
        fail(cause);
    }

    private void fail(Throwable cause) {
        Exchange failed = current;
        current = null;
        close();
        if (failed != null) {
            failed.reader.failAfterDeliveries(cause);
        }
    }

    private void rest(Consumer<HttpConnection> keep) {
        restingSince = System.nanoTime();
        channel.config().setAutoRead(true);
        keep.accept(this);
    }

    private void onIoThread(Runnable task) {
        if (channel.eventLoop().inEventLoop()) {
            task.run();
        } else {
            channel.eventLoop().execute(task);
        }
    }

    /** One request's use of the connection. Its reader can still call after the next request has begun, which must do nothing. */
    private final class Exchange implements ResponseReader.Source {
        private final ResponseReader reader;
        private final Predicate<ResponseHead> follow;
        private final Consumer<HttpConnection> keep;
        private final ChannelFuture written;
        private boolean reusable;
        private boolean interim;
        private int reasonsToPause;

        Exchange(Request request, Consumer<HttpConnection> keep, ChannelFuture written) {
            reader = request.reader();
            follow = request.follow();
            this.keep = keep;
            this.written = written;
        }

        void begin() {
            reader.sentOn(this);
            if (written.isDone() && !written.isSuccess()) {
                fail(written.cause());
            }
        }

        void read(HttpObject part) {
            if (part instanceof HttpResponse head) {
                interim = head.status().codeClass() == HttpStatusClass.INFORMATIONAL;
                reusable = HttpUtil.isKeepAlive(head);
                if (!interim) {
                    readHead(new ResponseHead(head));
                }
            }
            if (part instanceof HttpContent body && !interim && isCurrent()) {
                reader.onData(ByteBufUtil.getBytes(body.content()));
                if (body instanceof LastHttpContent && isCurrent()) {
                    end();
                }
            }
        }

        private void readHead(ResponseHead head) {

            if (follow.test(head)) {
                abandon();
            } else {
                reader.onHead(head);
            }
        }

        /** The connection goes back first, so that a request which the response sets off can use it. */
        private void end() {
            current = null;
            if (reusable && written.isSuccess() && channel.isActive()) {
                rest(keep);
            } else {
                HttpConnection.this.close();
            }
            reader.onEnd();
        }

        @Override
        public void pauseUntil(CompletableFuture<?> resumption) {
            if (!resumption.isDone()) {
                onIoThread(() -> changePause(1));
                Futures.whenDone(resumption, outcome -> onIoThread(() -> changePause(-1)));
            }
        }

        @Override
        public void abandon() {
            onIoThread(() -> {
                if (isCurrent()) {
                    current = null;
                    HttpConnection.this.close();
                }
            });
        }

        private void changePause(int change) {
            reasonsToPause += change;
            if (isCurrent()) {
                channel.config().setAutoRead(reasonsToPause <= 0);
            }
        }

        private boolean isCurrent() {
            return equals(current);
        }
    }
}
