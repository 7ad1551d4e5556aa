package dev.gatehouse.policy;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.net.InetAddresses;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.settings.StartupException;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LocatorTest {
    private static final String GERMAN = "198.51.100.7";
    private static final String FRENCH = "203.0.113.7";

    private final Workers workers = new Workers();
    private Path file;

    @BeforeEach
    void writeDatabase(@TempDir Path folder) throws IOException {
        file = Files.write(
                folder.resolve("countries.mmdb"),
                database(Map.of(
                        198, Map.of("country", Map.of("iso_code", "DE")),
                        203, Map.of("country_code", "fr"))));
    }

    @AfterEach
    void stopWorkers() {
        workers.shutDown();
    }

    private Locator locator() {
        return new Locator(
                new Settings(setting -> Optional.of(file.toString()).filter(unused -> setting == Setting.GEOIP_DB)),
                workers);
    }

    private static String countryOf(Locator locator, String address) {
        return locator.locate(Place.CLIENT, InetAddresses.forString(address)).country();
    }

    @Test
    void bothLayoutsOfARecordGiveACountry() {
        assertThat(locator().places(GERMAN, InetAddresses.forString(FRENCH)))
                .containsExactly(new Place(Place.BROWSER, GERMAN, "DE"), new Place(Place.CLIENT, FRENCH, "FR"));
    }

    /** The last one starts with the same bits as the German address. */
    @ParameterizedTest
    @ValueSource(strings = {"192.0.2.1", Place.UNKNOWN_ADDRESS, "c633:6407::1"})
    void anAddressThatTheFileLacksHasNoCountry(String address) {
        assertThat(countryOf(locator(), address)).isNull();
    }

    @Test
    void aChangedFileIsReadAgainButADamagedOneLeavesTheLastInUse() throws IOException {
        Locator locator = locator();
        assertThat(countryOf(locator, GERMAN)).isEqualTo("DE");

        Files.write(file, database(Map.of(198, Map.of("country_code", "AT"))));
        locator.reloadIfChanged(file);
        assertThat(countryOf(locator, GERMAN)).isEqualTo("AT");

        Files.writeString(file, "half a file");
        assertThatThrownBy(() -> locator.reloadIfChanged(file)).hasMessageContaining("not a MaxMind-format");
        assertThat(countryOf(locator, "198.51.100.8")).isEqualTo("AT");
    }

    @Test
    void aMissingFileStopsTheStart() throws IOException {
        Files.delete(file);
        assertThatThrownBy(this::locator)
                .isInstanceOf(StartupException.class)
                .hasMessageContainingAll("GATEHOUSE_GEOIP_DB", "does not exist");
    }

    /** An IPv4 file in MaxMind's format, whose search tree looks at the first octet alone. */
    private static byte[] database(Map<Integer, Map<String, ?>> recordsByOctet) {
        int nodeCount = 255;
        int separatorLength = 16;
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        ByteArrayOutputStream data = new ByteArrayOutputStream();
        // The children of node n are 2n + 1 and 2n + 2. A pointer equal to the node count means that nothing is known.
        for (int child = 1; child <= 2 * nodeCount; child++) {
            Map<String, ?> record = recordsByOctet.get(child - nodeCount);
            int pointer = record == null ? Math.min(child, nodeCount) : nodeCount + separatorLength + data.size();
            out.writeBytes(new byte[] {0, (byte) (pointer >> 8), (byte) pointer});
            if (record != null) {
                encode(record, data);
            }
        }
        out.writeBytes(new byte[separatorLength]);
        out.writeBytes(data.toByteArray());
        out.writeBytes("\u00ab\u00cd\u00efMaxMind.com".getBytes(ISO_8859_1));
        encode(
                Map.of(
                        "binary_format_major_version", 2,
                        "binary_format_minor_version", 0,
                        "build_epoch", BigInteger.ONE,
                        "database_type", "Test-Country",
                        "ip_version", 4,
                        "node_count", (long) nodeCount,
                        "record_size", 24),
                out);
        return out.toByteArray();
    }

    /** Each value starts with a control byte: three bits for its type and five for its size. Numbers here fit one byte. */
    private static void encode(Object value, ByteArrayOutputStream out) {
        if (value instanceof Map<?, ?> map) {
            out.write(7 << 5 | map.size());
            map.forEach((key, member) -> {
                encode(key, out);
                encode(member, out);
            });
        } else if (value instanceof String text) {
            out.write(2 << 5 | text.length());
            out.writeBytes(text.getBytes(UTF_8));
        } else if (value instanceof BigInteger uint64) {
            out.writeBytes(new byte[] {1, 2, uint64.byteValue()});
        } else {
            out.write((value instanceof Long ? 6 : 5) << 5 | 1);
            out.write(((Number) value).intValue());
        }
    }
}
