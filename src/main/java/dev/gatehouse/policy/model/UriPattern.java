package dev.gatehouse.policy.model;

import com.google.common.base.Splitter;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.text.Text;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A redirect URI or client ID in a Client Workload. A whole path segment may be *, which stands for exactly one segment. */
public final class UriPattern {
    // What * matches. It has no leading dot and no percent sign, so that the segment cannot climb out of the path.
    private static final String SEGMENT = "[A-Za-z0-9_~-][A-Za-z0-9._~-]*";
    private static final Pattern WILDCARDS_IN_PATH_ONLY =
            Pattern.compile("[^*:/?]+://[^*/?]+(?:/\\*|/[^*/?]*+)++(?:\\?[^*]*)?");

    private final String text;
    private final @Nullable Pattern wildcard;

    public UriPattern(String written) {
        text = RedirectUris.comparable(written);
        if (!text.contains("*")) {
            wildcard = null;
        } else if (text.length() <= WebUrl.MAX_LENGTH
                && WILDCARDS_IN_PATH_ONLY.matcher(text).matches()) {
            wildcard = Pattern.compile(
                    Splitter.on('*').splitToStream(text).map(Pattern::quote).collect(Collectors.joining(SEGMENT)));
        } else {
            throw new IllegalArgumentException(
                    "in " + Text.quote(written) + ", * may stand only for one whole path segment, never in a host");
        }
    }

    public boolean hasWildcard() {
        return wildcard != null;
    }

    public boolean matches(String uri) {
        String comparable = RedirectUris.comparable(uri);
        return wildcard == null
                ? text.equals(comparable)
                : wildcard.matcher(comparable).matches();
    }

    @Override
    public String toString() {
        return text;
    }
}
