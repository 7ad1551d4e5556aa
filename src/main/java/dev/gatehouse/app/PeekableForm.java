package dev.gatehouse.app;

import dev.gatehouse.platform.http.Bodies;
import jakarta.servlet.ReadListener;
import jakarta.servlet.ServletInputStream;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import org.jspecify.annotations.Nullable;

/**
 * A posted form whose body can be peeked at. To see whether a form is empty, Payara's JAX-RS reads a byte of it. It puts that byte back
 * only into a stream that supports mark and reset, and otherwise keeps it, so a body that arrives after its headers would lose it.
 */
final class PeekableForm extends HttpServletRequestWrapper {
    private @Nullable ServletInputStream body;

    private PeekableForm(HttpServletRequest request) {
        super(request);
    }

    static HttpServletRequest wrapIfForm(HttpServletRequest request) {
        return Bodies.hasType(request.getContentType(), "application/x-www-form-urlencoded")
                ? new PeekableForm(request)
                : request;
    }

    @Override
    public ServletInputStream getInputStream() throws IOException {
        if (body == null) {
            body = new Body(super.getInputStream());
        }
        return body;
    }

    private static final class Body extends ServletInputStream {
        private final ServletInputStream original;
        private final InputStream buffered;

        Body(ServletInputStream original) {
            this.original = original;
            buffered = new BufferedInputStream(original, 16);
        }

        @Override
        public int read() throws IOException {
            return buffered.read();
        }

        @Override
        public int read(byte[] target, int offset, int length) throws IOException {
            return buffered.read(target, offset, length);
        }

        @Override
        public boolean markSupported() {
            return true;
        }

        @Override
        public void mark(int limit) {
            buffered.mark(limit);
        }

        @Override
        public void reset() throws IOException {
            buffered.reset();
        }

        @Override
        public boolean isFinished() {
            return original.isFinished();
        }

        @Override
        public boolean isReady() {
            return original.isReady();
        }

        @Override
        public void setReadListener(ReadListener listener) {
            original.setReadListener(listener);
        }
    }
}
