package dev.gatehouse.policy.model;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Where audit events are copied to. */
public sealed interface LogStream extends Spec {
    List<Glob> events();

    @Variant("webhook")
    record Webhook(
            String name,

            @Option("Gets each batch as a JSON array, by POST.")
            Url url,

            @Option(value = "Sent as a bearer token.", secret = true) @Nullable
            String token,

            @Option(value = "Patterns for the event types to send.", or = "*")
            List<Glob> events,

            @Option(value = HasOwnCa.ABOUT, multiline = true) @Nullable
            String caCertificate)
            implements LogStream, HasOwnCa {
        @Override
        public void check(Mistakes mistakes) {
            url.checkAsReceiver(token, mistakes);
        }
    }

    @Variant("splunk-hec")
    record Splunk(
            String name,

            @Option("The collector's URL, ending in /services/collector/event.")
            Url url,

            @Option(value = "The collector's token.", secret = true)
            String token,

            @Option("The index. Default: the token's.") @Nullable
            String index,

            @Option(value = "The source type.", or = "gatehouse:audit")
            String sourcetype,

            @Option(value = "Patterns for the event types to send.", or = "*")
            List<Glob> events,

            @Option(value = HasOwnCa.ABOUT, multiline = true) @Nullable
            String caCertificate)
            implements LogStream, HasOwnCa {
        @Override
        public void check(Mistakes mistakes) {
            url.checkAsReceiver(token, mistakes);
        }
    }

    @Variant("s3")
    record S3(
            String name,

            @Option("The storage's endpoint. Default: Amazon's for the region.") @Nullable
            Url url,

            @Option(value = "The bucket's region.", or = "us-east-1")
            String region,

            @Option("The bucket.") String bucket,

            @Option(value = "Starts each object's key.", or = "gatehouse")
            String prefix,

            @Option("The access key's ID.") String accessKeyId,

            @Option(value = "The access key's secret.", secret = true)
            String secretAccessKey,

            @Option(value = "Patterns for the event types to send.", or = "*")
            List<Glob> events,

            @Option(value = HasOwnCa.ABOUT, multiline = true) @Nullable
            String caCertificate)
            implements LogStream, HasOwnCa {
        @Override
        public void check(Mistakes mistakes) {
            Url.requireTls(url, "url", mistakes);
            Map.of("region", region, "bucket", bucket, "accessKeyId", accessKeyId)
                    .forEach((key, value) -> mistakes.addIf(
                            !value.matches("[\\w.-]{1,128}"),
                            key,
                            "may have only letters, digits, dots, hyphens and underscores"));
            mistakes.addIf(
                    !prefix.matches("[\\w./-]{1,200}") || prefix.contains(".."),
                    "prefix",
                    "may have only letters, digits, dots, hyphens, underscores and slashes");
        }
    }

    @Variant("file")
    record File(
            String name,

            @Option("A file of JSON lines. A relative path starts in the data folder.")
            String path,

            @Option(value = "Patterns for the event types to send.", or = "*")
            List<Glob> events)
            implements LogStream {
        @Override
        public void check(Mistakes mistakes) {
            // So that the console cannot be used to append to a script or a key.
            mistakes.addIf(
                    !path.matches("(?i)\\P{Cntrl}+\\.(jsonl|ndjson|json|log)"),
                    "path",
                    "must end in .jsonl, .ndjson, .json or .log");
        }
    }

    @Variant("stdout")
    record Stdout(
            String name,

            @Option(value = "Patterns for the event types to send.", or = "*")
            List<Glob> events) implements LogStream {}
}
