package dev.gatehouse.stored;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.tngtech.archunit.core.domain.JavaAccess;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.ReferencedClassObject;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import dev.gatehouse.config.FlawedSecrets;
import dev.gatehouse.platform.crypto.Vault;
import dev.gatehouse.platform.db.Database;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.testing.TestNode;
import java.io.IOException;
import java.lang.reflect.RecordComponent;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Records are stored as JSON under their Java field names, and the mapper ignores a member that it does not know. So a
 * renamed field would read null in silence, and a renamed kind would orphan its rows.
 */
class StoredRecordsTest {
    private static final JavaClasses SOURCE = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .importPackages("dev.gatehouse");
    private static final Pattern ONE_TIME_KIND = Pattern.compile("\\.useOnce\\(\\s*\"([^\"]+)\"");

    /** The records outside SharedState. Each is found by fields that only it has, because its class is free to change names. */
    private static final Map<String, List<String>> FIELDS_OF_OTHER_RECORDS = Map.of(
            "other/consent-limits",
            List.of("servers", "readOnly"),
            "other/person",
            List.of("lastSignIn", "user"),
            "other/directory-entry",
            List.of("formerNames", "people"),
            "other/grant",
            List.of("askedScopes", "code"),
            "other/audit-facts",
            List.of("grantType", "places"),
            "other/connect-invitation",
            List.of("idp", "provider"),
            "other/held-call-ticket",
            List.of("round", "question"),
            "other/approval-continuation",
            List.of("serverState"));

    /** The classes that seal something else than those records. */
    private static final Map<String, String> OTHER_SEALERS = Map.of(
            "RecordStore", "the kinds of SharedState",
            "ConfigStore", "configuration entries, which StoredDocumentsTest reads",
            "KeyRing", "signing keys, which StoredDocumentsTest reads",
            "DataKey", "the data key, which stored.test.js opens",
            "Lists", "a number, as the cursor of a list",
            "SetupPage", "a typed key, between two steps of a form");

    private static final Map<String, Class<?>> TYPES = new TreeMap<>();
    private static int storesOpened;

    @BeforeAll
    static void findStoredTypes() throws Exception {
        findStores();
        oneTimeKinds().forEach(kind -> TYPES.put("records/" + kind, Boolean.class));
        FIELDS_OF_OTHER_RECORDS.forEach((name, fields) -> TYPES.put(name, recordWith(fields)));
        String release = System.getProperty("stored.addSamples");
        if (release != null) {
            for (Map.Entry<String, Class<?>> type : TYPES.entrySet()) {
                Samples.add(release, type.getKey(), type.getValue());
            }
        }
    }

    static Set<String> storedNames() {
        return TYPES.keySet();
    }

    @ParameterizedTest
    @MethodSource("storedNames")
    void aSampleLosesNothingWhenItIsReadAndWrittenAgain(String name) {
        for (String sample : Samples.of(name)) {
            String rewritten = Json.write(Json.read(sample, TYPES.get(name)));
            assertKept(name, Json.read(sample, JsonNode.class), Json.read(rewritten, JsonNode.class));
        }
    }

    @Test
    void everySampledKindIsStillInUse() {
        assertThat(TYPES.keySet()).containsAll(Samples.namesIn("records")).containsAll(Samples.namesIn("other"));
    }

    @Test
    void everyKindOfSharedStateIsFound() throws IOException {
        assertThat(usesOf(SharedState.class, "store"))
                .as("a store is opened in its service's constructor, where this test sees it")
                .hasSizeLessThanOrEqualTo(storesOpened);
        assertThat(usesOf(SharedState.class, "useOnce"))
                .as("useOnce is given its kind as a literal, where this test sees it")
                .hasSameSizeAs(oneTimeKinds());
    }

    @Test
    void everyRecordThatIsReadFromJsonHasSamples() {
        List<Class<?>> read = Stream.of(
                        usesOf(Json.class, "read"),
                        usesOf(ObjectMapper.class, "convertValue"),
                        usesOf(ObjectMapper.class, "treeToValue"))
                .flatMap(List::stream)
                .flatMap(use -> recordsAmong(use.getOrigin().getReferencedClassObjects()))
                .toList();
        assertThat(read)
                .as("a new one belongs in FIELDS_OF_OTHER_RECORDS")
                .isNotEmpty()
                .isSubsetOf(TYPES.values());
    }

    @Test
    void everyClassThatSealsIsAccountedFor() {
        List<String> sealers = usesOf(Vault.class, "seal").stream()
                .map(use -> use.getOriginOwner().reflect().getNestHost())
                .filter(sealer -> recordsAmong(SOURCE.get(sealer).getReferencedClassObjects())
                        .noneMatch(TYPES::containsValue))
                .map(Class::getSimpleName)
                .distinct()
                .toList();
        assertThat(sealers)
                .as("a new one belongs in OTHER_SEALERS, or its record in FIELDS_OF_OTHER_RECORDS")
                .containsExactlyInAnyOrderElementsOf(OTHER_SEALERS.keySet());
    }

    /** A member that only the rewritten value has is a field added since, and does no harm. */
    private static void assertKept(String path, JsonNode sample, JsonNode rewritten) {
        assertThat(rewritten.getNodeType()).as(path).isEqualTo(sample.getNodeType());
        if (sample.isObject()) {
            sample.forEachEntry((member, value) -> assertKept(path + "." + member, value, rewritten.path(member)));
        } else if (sample.isArray()) {
            assertThat(rewritten.size()).as(path).isEqualTo(sample.size());
            for (int i = 0; i < sample.size(); i++) {
                assertKept(path + "[" + i + "]", sample.get(i), rewritten.get(i));
            }
        } else {
            assertThat(rewritten.toString()).as(path).isEqualTo(sample.toString());
        }
    }

    /** Builds every service on a SharedState that notes each store that is opened. */
    private static void findStores() throws SQLException {
        try (TestNode node = new TestNode()) {
            node.bind(
                    SharedState.class, new SharedState(node.get(Database.class), node.get(Vault.class), node.clock()) {
                        @Override
                        public <T> RecordStore<T> store(String kind, Class<T> type) {
                            assertThat(TYPES.put("records/" + kind, type))
                                    .as(kind)
                                    .isIn(null, type);
                            storesOpened++;
                            return super.store(kind, type);
                        }
                    });
            TestNode.services().forEach(node::get);
            // The node built this one at its start, before the fake was in place.
            new FlawedSecrets(node.get(SharedState.class));
        }
    }

    /** These come from the source text, because a service names such a kind only while it serves a request. */
    private static List<String> oneTimeKinds() throws IOException {
        List<String> kinds = new ArrayList<>();
        try (Stream<Path> files = Files.walk(Path.of("src/main/java"))) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                ONE_TIME_KIND.matcher(Files.readString(file)).results().forEach(match -> kinds.add(match.group(1)));
            }
        }
        return kinds;
    }

    private static Class<?> recordWith(List<String> fields) {
        List<Class<?>> found = SOURCE.stream()
                .flatMap(type -> recordsAmong(type.getReferencedClassObjects()))
                .filter(type -> Stream.of(type.getRecordComponents())
                        .map(RecordComponent::getName)
                        .toList()
                        .containsAll(fields))
                .distinct()
                .toList();
        assertThat(found).as("the stored record with the fields %s", fields).hasSize(1);
        return found.get(0);
    }

    private static Stream<Class<?>> recordsAmong(Set<ReferencedClassObject> classLiterals) {
        return classLiterals.stream()
                .<Class<?>>map(literal -> literal.getValue().reflect())
                .filter(Class::isRecord);
    }

    /** The calls of a method and the references to it, from outside its own class. */
    private static List<JavaAccess<?>> usesOf(Class<?> owner, String method) {
        return SOURCE.stream()
                .filter(type -> !type.isEquivalentTo(owner))
                .flatMap(type -> type.getAccessesFromSelf().stream())
                .filter(use -> use.getTargetOwner().isEquivalentTo(owner)
                        && use.getName().equals(method))
                .toList();
    }
}
