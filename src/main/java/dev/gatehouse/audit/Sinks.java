package dev.gatehouse.audit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.util.RawValue;
import com.google.common.primitives.Bytes;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.outbound.Outbound;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.model.LogStream;
import jakarta.inject.Inject;
import java.io.IOException;
import java.math.BigDecimal;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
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

    private final Outbound outbound;
    private final Path dataDirectory;

    @Inject
    public Sinks(Outbound outbound, Settings settings) {
        this.outbound = outbound;
        dataDirectory = settings.dataDirectory();
    }

    void deliver(LogStream stream, List<AuditSearch.Stored> events) throws IOException {
        if (stream instanceof LogStream.Webhook webhook) {
            post(
                    webhook.url().text(),
                    webhook.token() == null ? null : "Bearer " + webhook.token(),
                    events.stream().map(AuditSearch.Stored::json).collect(Collectors.joining(",", "[", "]")));
        } else if (stream instanceof LogStream.Splunk splunk) {
            post(
                    splunk.url().text(),
                    "Splunk " + splunk.token(),
                    events.stream().map(event -> envelope(splunk, event)).collect(Collectors.joining("\n")));
        } else if (stream instanceof LogStream.S3 s3) {
            put(s3, events);
        } else {
            append(dataDirectory.resolve(((LogStream.File) stream).path()), lines(events));
        }
    }

    private void post(String url, @Nullable String authorization, String json) throws IOException {
        Map<String, String> headers = new HashMap<>(Map.of("Content-Type", "application/json"));
        Optional.ofNullable(authorization).ifPresent(value -> headers.put("Authorization", value));
        outbound.trusted().send("POST", url, headers, json.getBytes(UTF_8)).requireSuccess();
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
     * Uploads the batch as one object. Its key comes from the first event, so a batch that is sent again replaces its
     * earlier copy.
     */
    private void put(LogStream.S3 s3, List<AuditSearch.Stored> events) throws IOException {
        String endpoint = s3.url() == null
                ? "https://s3." + s3.region() + ".amazonaws.com"
                : s3.url().form().toString();
        String key = "%s/%s/%019d.jsonl"
                .formatted(
                        s3.prefix(),
                        DAY.format(events.get(0).time()),
                        events.get(0).seq());
        String url = endpoint + ("/" + s3.bucket() + "/" + key).replaceAll("/+", "/");
        byte[] body = lines(events);
        SdkHttpRequest signed = AwsV4HttpSigner.create()
                .sign(request -> request.identity(AwsCredentialsIdentity.create(s3.accessKeyId(), s3.secretAccessKey()))
                        .request(SdkHttpRequest.builder()
                                .method(SdkHttpMethod.PUT)
                                .uri(URI.create(url))
                                .putHeader("Content-Type", "application/x-ndjson")
                                .build())
                        .payload(ContentStreamProvider.fromByteArray(body))
                        .putProperty(AwsV4HttpSigner.SERVICE_SIGNING_NAME, "s3")
                        .putProperty(AwsV4HttpSigner.REGION_NAME, s3.region())
                        .putProperty(AwsV4HttpSigner.DOUBLE_URL_ENCODE, false)
                        .putProperty(AwsV4HttpSigner.NORMALIZE_PATH, false))
                .request();
        Map<String, String> headers = new HashMap<>();
        signed.forEachHeader((name, values) -> headers.put(name, String.join(",", values)));
        outbound.trusted().send("PUT", url, headers, body).requireSuccess();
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
