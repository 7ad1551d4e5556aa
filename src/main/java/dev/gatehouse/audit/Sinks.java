package dev.gatehouse.audit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.util.RawValue;
import com.google.common.hash.Hashing;
import com.google.common.primitives.Bytes;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.monitoring.Terminal;
import dev.gatehouse.platform.outbound.Fetcher;
import dev.gatehouse.platform.outbound.Outbound;
import dev.gatehouse.platform.outbound.StatedReason;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.model.HasOwnCa;
import dev.gatehouse.policy.model.LogStream;
import dev.gatehouse.policy.model.Url;
import jakarta.inject.Inject;
import java.io.IOException;
import java.io.PrintStream;
import java.math.BigDecimal;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.http.ContentStreamProvider;
import software.amazon.awssdk.http.SdkHttpMethod;
import software.amazon.awssdk.http.SdkHttpRequest;
import software.amazon.awssdk.http.auth.aws.signer.AwsV4HttpSigner;
import software.amazon.awssdk.identity.spi.AwsCredentialsIdentity;

/** Delivers one batch to one kind of log stream. It returns only when the other side has taken all of it. */
@Service
public class Sinks {
    private static final DateTimeFormatter DAY =
            DateTimeFormatter.ofPattern("yyyy/MM/dd").withZone(ZoneOffset.UTC);

    private static final String TEST_EVENT = "logstream.test";

    private final Outbound outbound;
    private final Path dataDirectory;

    @Inject
    public Sinks(Outbound outbound, Settings settings) {
        this.outbound = outbound;
        dataDirectory = settings.dataDirectory();
    }

    /** The receiver answered 413. */
    static final class TooLarge extends IOException {
        TooLarge(String message) {
            super(message);
        }
    }

    /** The others are the rest of the configured streams, of which some may write to the same place. */
    void deliver(LogStream stream, List<AuditSearch.Stored> events, List<LogStream> others) throws IOException {
        if (stream instanceof LogStream.Webhook webhook) {
            post(
                    webhook,
                    webhook.url(),
                    "Bearer",
                    webhook.token(),
                    events.stream().map(AuditSearch.Stored::json).collect(Collectors.joining(",", "[", "]")));
        } else if (stream instanceof LogStream.Splunk splunk) {
            post(
                    splunk,
                    splunk.url(),
                    "Splunk",
                    splunk.token(),
                    events.stream().map(event -> envelope(splunk, event)).collect(Collectors.joining("\n")));
        } else if (stream instanceof LogStream.S3 s3) {
            put(s3, keyOf(s3, events.get(0), others), events);
        } else if (stream instanceof LogStream.File file) {
            append(dataDirectory.resolve(file.path()), lines(events));
        } else {
            print(events);
        }
    }

    /** Sends a receiver one event of the type logstream.test, and says what was done. A file is not written to, or it could get a wrong owner. */
    public String tryOut(LogStream stream) throws IOException {
        if (stream instanceof LogStream.Stdout) {
            return "it goes to standard output";
        }
        if (stream instanceof LogStream.File file) {
            Path path = dataDirectory.resolve(file.path());
            Path existing = Stream.iterate(path, Objects::nonNull, Path::getParent)
                    .filter(Files::exists)
                    .findFirst()
                    .orElse(path);
            if (!Files.isWritable(existing) || Files.isDirectory(existing) == existing.equals(path)) {
                throw new IOException(path + " cannot be written");
            }
            return path + " can be written";
        }
        Instant now = Instant.now();
        deliver(
                stream,
                List.of(new AuditSearch.Stored(
                        0, TEST_EVENT, now, AuditEvent.success(TEST_EVENT).toRow(now).body)),
                List.of());
        return "it took a test event";
    }

    private void post(HasOwnCa stream, Url url, String scheme, @Nullable String token, String json) throws IOException {
        Map<String, String> headers = new HashMap<>(Map.of("Content-Type", "application/json"));
        Optional.ofNullable(token).ifPresent(value -> headers.put("Authorization", scheme + " " + value));
        requireTaken(
                outbound.trusted()
                        .trusting(stream.caCertificate())
                        .send("POST", url.text(), headers, json.getBytes(UTF_8)),
                token);
    }

    private static void requireTaken(Fetcher.Fetched answer, @Nullable String secret) throws IOException {
        try {
            answer.requireSuccess();
        } catch (IOException e) {
            String problem = e.getMessage()
                    + StatedReason.of(answer, Stream.ofNullable(secret).toList());
            throw answer.status() == 413 ? new TooLarge(problem) : new IOException(problem, e);
        }
    }

    /** One event at a time, so that lines of the log fall only between events. */
    private static void print(List<AuditSearch.Stored> events) throws IOException {
        if (Terminal.isUnread()) {
            throw new IOException("nobody reads standard output on this server; use the type file");
        }
        PrintStream out = Terminal.standardOutput();
        events.forEach(event -> out.println(event.json()));
        if (out.checkError()) {
            throw new IOException("standard output is closed");
        }
    }

    private static String envelope(LogStream.Splunk splunk, AuditSearch.Stored event) {
        ObjectNode envelope = Json.object()
                .put("time", BigDecimal.valueOf(event.time().toEpochMilli(), 3))
                .put("source", "gatehouse")
                .put("sourcetype", splunk.sourcetype());
        Optional.ofNullable(splunk.index()).ifPresent(index -> envelope.put("index", index));
        return Json.write(envelope.putRawValue("event", new RawValue(event.json())));
    }

    /**
     * The key comes from the first event, so a batch that is sent again replaces its earlier copy. Streams that share a folder add their
     * names, or they would replace each other's objects.
     */
    private static String keyOf(LogStream.S3 s3, AuditSearch.Stored first, List<LogStream> others) {
        boolean shared = others.stream()
                .anyMatch(other -> other instanceof LogStream.S3 twin
                        && !twin.name().equals(s3.name())
                        && pathOf(twin, "").equals(pathOf(s3, "")));
        return "%s/%019d%s.jsonl".formatted(DAY.format(first.time()), first.seq(), shared ? "-" + s3.name() : "");
    }

    private static String pathOf(LogStream.S3 s3, String key) {
        return ("/" + s3.bucket() + "/" + s3.prefix() + "/" + key).replaceAll("/+", "/");
    }

    /** Uploads the batch as one object. A bucket with Object Lock takes none without a checksum, and every store knows Content-MD5. */
    @SuppressWarnings("deprecation") // MD5 guards against damage on the way, not against an attacker.
    private void put(LogStream.S3 s3, String key, List<AuditSearch.Stored> events) throws IOException {
        String endpoint = s3.url() == null
                ? "https://s3." + s3.region() + ".amazonaws.com"
                : s3.url().form().toString();
        String url = endpoint + pathOf(s3, key);
        byte[] body = lines(events);
        SdkHttpRequest signed = AwsV4HttpSigner.create()
                .sign(request -> request.identity(AwsCredentialsIdentity.create(s3.accessKeyId(), s3.secretAccessKey()))
                        .request(SdkHttpRequest.builder()
                                .method(SdkHttpMethod.PUT)
                                .uri(URI.create(url))
                                .putHeader("Content-Type", "application/x-ndjson")
                                .putHeader(
                                        "Content-MD5",
                                        Base64.getEncoder()
                                                .encodeToString(Hashing.md5()
                                                        .hashBytes(body)
                                                        .asBytes()))
                                .build())
                        .payload(ContentStreamProvider.fromByteArray(body))
                        .putProperty(AwsV4HttpSigner.SERVICE_SIGNING_NAME, "s3")
                        .putProperty(AwsV4HttpSigner.REGION_NAME, s3.region())
                        .putProperty(AwsV4HttpSigner.DOUBLE_URL_ENCODE, false)
                        .putProperty(AwsV4HttpSigner.NORMALIZE_PATH, false))
                .request();
        Map<String, String> headers = new HashMap<>();
        signed.forEachHeader((name, values) -> headers.put(name, String.join(",", values)));
        requireTaken(
                outbound.trusted().trusting(s3.caCertificate()).send("PUT", url, headers, body), s3.secretAccessKey());
    }

    /** Appends the lines to the file. It is opened for each batch, so it can be rotated by moving it. */
    private static void append(Path file, byte[] lines) throws IOException {
        try {
            Files.createDirectories(requireNonNull(file.getParent()));
            try (FileChannel channel = FileChannel.open(
                    file, StandardOpenOption.CREATE, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
                ByteBuffer last = ByteBuffer.wrap(new byte[] {'\n'});
                channel.position(Math.max(0, channel.size() - 1)).read(last);
                // A crash may have left half a line, which must not spoil the next.
                ByteBuffer data = ByteBuffer.wrap(last.get(0) == '\n' ? lines : Bytes.concat(new byte[] {'\n'}, lines));
                while (data.hasRemaining()) {
                    channel.write(data);
                }
                channel.force(false);
            }
        } catch (FileSystemException e) {
            throw new IOException(file + " cannot be written", e);
        }
    }

    private static byte[] lines(List<AuditSearch.Stored> events) {
        return events.stream()
                .map(event -> event.json() + "\n")
                .collect(Collectors.joining())
                .getBytes(UTF_8);
    }
}
