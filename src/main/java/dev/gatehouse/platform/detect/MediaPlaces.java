package dev.gatehouse.platform.detect;

import java.util.BitSet;

/** Follows a pass through a message, to tell the base64 of an image, a sound or a blob from a member that only has the same name. */
final class MediaPlaces {
    /** Longer than any card number, and shorter than any image. */
    private static final int SHORTEST_MEDIA = 20;

    private final Utf8 json;
    /** By depth: the objects and arrays that hold MCP's content blocks, or are one. */
    private final BitSet blocks = new BitSet();
    /** By depth: those inside a tool's own data, where no name means anything. */
    private final BitSet toolData = new BitSet();

    private int depth;
    /** Where the key of the value that comes next starts; in an array there is none. */
    private int key = Utf8.NONE;

    MediaPlaces(Utf8 json) {
        this.json = json;
    }

    void passKey(int start) {
        key = start;
    }

    void passSign(byte sign) {
        if (sign == '{' || sign == '[') {
            depth++;
            toolData.set(
                    depth,
                    toolData.get(depth - 1) || isKey("structuredContent\"") || isKey("data\"") || isKey("_meta\""));
            blocks.set(
                    depth,
                    key == Utf8.NONE
                            ? blocks.get(depth - 1)
                            : isKey("content\"") || isKey("contents\"") || isKey("resource\""));
            key = Utf8.NONE;
        } else if (sign == '}' || sign == ']') {
            depth--;
        } else if (sign == ',') {
            key = Utf8.NONE;
        }
    }

    boolean isMedia(int start, int end) {
        if (!(isKey("data\"") || isKey("blob\""))
                || end - start < SHORTEST_MEDIA
                || !blocks.get(depth)
                || toolData.get(depth)) {
            return false;
        }
        for (int at = start; at < end; at++) {
            if (!Utf8.isLetterOrDigit(json.bytes[at]) && "+/=\\".indexOf(json.bytes[at]) < 0) {
                return false;
            }
        }
        return true;
    }

    private boolean isKey(String nameAndQuote) {
        return key != Utf8.NONE && json.has(key, nameAndQuote);
    }
}
