package dev.gatehouse.policy;

import static java.util.Objects.requireNonNullElse;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.net.InetAddresses;
import com.maxmind.db.CHMCache;
import com.maxmind.db.InvalidDatabaseException;
import com.maxmind.db.Reader;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.settings.StartupException;
import jakarta.inject.Inject;
import java.io.IOException;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Finds the country of an address in the MaxMind-format file, which is read again whenever it changes. */
@Service
public class Locator {
    private static final Logger LOG = Logger.getLogger(Locator.class.getName());

    private final Cache<InetAddress, Optional<String>> countries = Caffeine.newBuilder()
            .maximumSize(50_000)
            .expireAfterWrite(Duration.ofSeconds(2))
            .executor(Runnable::run)
            .build();
    private volatile @Nullable Reader reader;
    private final Path scratchFolder;
    private String loadedVersion = "";
    private String unreadableVersion = "";

    @Inject
    public Locator(Settings settings, Workers workers) {
        scratchFolder = Files.isWritable(settings.dataDirectory())
                ? settings.dataDirectory()
                : Path.of(System.getProperty("java.io.tmpdir"));
        settings.optional(Setting.GEOIP_DB).map(Path::of).ifPresent(file -> {
            try {
                reloadIfChanged(file);
            } catch (Refusal e) {
                throw new StartupException(Setting.GEOIP_DB.variable() + ": " + e.reason());
            }
            workers.every(Duration.ofSeconds(2), "Reloading the GeoIP file", () -> reloadIfChanged(file));
        });
    }

    public Place locate(String party, InetAddress address) {
        Reader database = reader;
        String country = database == null
                ? null
                : countries.get(address, unused -> countryOf(database, address)).orElse(null);
        return new Place(party, InetAddresses.toAddrString(address), country);
    }

    /** The places to check: the browser's at authorization if there was one, located anew, and the client's now. */
    public List<Place> places(@Nullable String browserAddress, InetAddress client) {
        Place now = locate(Place.CLIENT, client);
        return browserAddress == null
                ? List.of(now)
                : List.of(locate(Place.BROWSER, InetAddresses.forString(browserAddress)), now);
    }

    /**
     * Loads the file if it has changed. One that cannot be read, such as one half copied, leaves the last good one in
     * use.
     */
    final synchronized void reloadIfChanged(Path file) {
        try {
            BasicFileAttributes attributes = Files.readAttributes(file, BasicFileAttributes.class);
            String version = attributes.lastModifiedTime() + "/" + attributes.size() + "/" + attributes.fileKey();
            if (!version.equals(loadedVersion)) {
                reader = open(file, version);
                countries.invalidateAll();
                loadedVersion = version;
                LOG.info("Loaded the GeoIP file " + file);
            }
        } catch (InvalidDatabaseException | RuntimeException e) {
            throw Refusal.unavailable(file + " is not a MaxMind-format (.mmdb) file; unpack it if it is an archive");
        } catch (IOException e) {
            throw Refusal.unavailable(
                    file + (Files.exists(file) ? " cannot be read, or copied to " + scratchFolder : " does not exist"));
        }
    }

    /**
     * Maps a private copy. The heap has no room for an old and a new file of 100 MB or more, and mapping the file itself would crash the JVM
     * when it is overwritten in place.
     */
    private Reader open(Path file, String version) throws IOException {
        if (version.equals(unreadableVersion)) {
            throw new InvalidDatabaseException("unchanged");
        }
        Path copy = Files.createTempFile(scratchFolder, "geoip", ".tmp");
        try {
            Files.copy(file, copy, StandardCopyOption.REPLACE_EXISTING);
            return new Reader(copy.toFile(), Reader.FileMode.MEMORY_MAPPED, new CHMCache());
        } catch (InvalidDatabaseException | RuntimeException e) {
            unreadableVersion = version;
            throw e;
        } finally {
            // The mapping outlives the name. Windows refuses to delete a mapped file.
            if (!copy.toFile().delete()) {
                copy.toFile().deleteOnExit();
            }
        }
    }

    private static Optional<String> countryOf(Reader database, InetAddress address) {
        // In a file with IPv4 only, the reader would take an IPv6 address's first 32 bits for an IPv4 address.
        if (address.isAnyLocalAddress()
                || (address instanceof Inet6Address && database.getMetadata().ipVersion() == 4)) {
            return Optional.empty();
        }
        try {
            Map<?, ?> record = requireNonNullElse(database.get(address, Map.class), Map.of());
            Object code = record.get("country") instanceof Map<?, ?> country
                    ? country.get("iso_code")
                    : record.get("country_code");
            return code instanceof String text && !text.isBlank()
                    ? Optional.of(text.toUpperCase(Locale.ROOT))
                    : Optional.empty();
        } catch (IOException | RuntimeException e) {
            return Optional.empty();
        }
    }
}
