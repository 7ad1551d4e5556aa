package dev.gatehouse.gateway.call;

import com.google.common.base.Splitter;
import dev.gatehouse.gateway.protocol.Message;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** W3C trace context, which is passed on to servers. It comes in headers or, in revision 2026-07-28, in _meta. */
public final class TraceContext {
    public static final String TRACEPARENT = "traceparent";
    public static final String TRACESTATE = "tracestate";
    public static final String BAGGAGE = "baggage";

    private static final Pattern TRACEPARENT_FORM =
            Pattern.compile("\\p{XDigit}{2}-\\p{XDigit}{32}-\\p{XDigit}{16}-\\p{XDigit}{2}");

    /** A list of key=value without spaces inside, which is the form of both tracestate and baggage. */
    private static final Pattern LIST_MEMBER = Pattern.compile("[\\w*/@.-]+=[!-~]*");

    private static final int MAX_LIST_LENGTH = 512;

    private TraceContext() {}

    /** True for a tracestate or baggage that is short and well formed, and so not just any text. */
    public static boolean isShortList(@Nullable String value) {
        return value != null
                && value.length() <= MAX_LIST_LENGTH
                && Splitter.on(',').trimResults().splitToStream(value).allMatch(LIST_MEMBER.asMatchPredicate());
    }

    public static boolean isTraceparent(@Nullable String value) {
        return value != null && TRACEPARENT_FORM.matcher(value).matches();
    }

    /** The client's context. That in _meta comes first, since it belongs to the message and not to its transport. */
    static Map<String, String> of(AuthenticatedRequest request, Message message) {
        String parent = message.meta().path(TRACEPARENT).textValue();
        String state = message.meta().path(TRACESTATE).textValue();
        if (!isTraceparent(parent)) {
            return request.passedHeaders();
        }
        return isShortList(state) ? Map.of(TRACEPARENT, parent, TRACESTATE, state) : Map.of(TRACEPARENT, parent);
    }

    static @Nullable String traceparentOf(AuthenticatedRequest request, Message message) {
        String inMeta = message.meta().path(TRACEPARENT).textValue();
        return request.passedHeaders().getOrDefault(TRACEPARENT, isTraceparent(inMeta) ? inMeta : null);
    }
}
