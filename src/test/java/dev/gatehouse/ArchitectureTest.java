package dev.gatehouse;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.library.dependencies.SlicesRuleDefinition;
import dev.gatehouse.gateway.UpstreamKinds;
import dev.gatehouse.gateway.guard.CallGuard;
import dev.gatehouse.gateway.guard.Guards;
import dev.gatehouse.gateway.upstream.Upstream;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ArchitectureTest {
    private static final JavaClasses SOURCE = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .importPackages("dev.gatehouse");
    /** A package may use only those in rows below its own. */
    private static final List<List<String>> LAYERS = List.of(
            List.of("app", "commands"),
            List.of("console"),
            List.of("admin", "scim"),
            List.of("people"),
            List.of("gateway", "oauth"),
            List.of("credentials"),
            List.of("directory"),
            List.of("identity", "tokens"),
            List.of("config"),
            List.of("audit"),
            List.of("policy"),
            List.of("platform"));

    @Test
    void packagesPointOneWay() {
        List<String> notBelow = new ArrayList<>();
        for (List<String> layer : LAYERS) {
            notBelow.addAll(layer);
            for (String name : layer) {
                String[] forbidden = notBelow.stream()
                        .filter(other -> !other.equals(name))
                        .map(other -> "dev.gatehouse." + other + "..")
                        .toArray(String[]::new);
                noClasses()
                        .that()
                        .resideInAPackage("dev.gatehouse." + name + "..")
                        .should()
                        .dependOnClassesThat()
                        .resideInAnyPackage(forbidden)
                        .allowEmptyShould(true)
                        .check(SOURCE);
            }
        }
        assertThat(SOURCE)
                .allMatch(type -> notBelow.contains(type.getPackageName().split("\\.")[2]));
    }

    @ParameterizedTest
    @ValueSource(strings = {"gateway", "platform"})
    void thePackagesInsideHaveNoCycle(String parent) {
        SlicesRuleDefinition.slices()
                .matching("dev.gatehouse." + parent + ".(**)")
                .should()
                .beFreeOfCycles()
                .check(SOURCE);
    }

    /** Upstreams passes all that a server sends through the guards, so no other way to a server may exist. */
    @Test
    void serversAreReachedOnlyThroughUpstreams() {
        noClasses()
                .that()
                .resideOutsideOfPackage("dev.gatehouse.gateway.upstream..")
                .and()
                .doNotBelongToAnyOf(UpstreamKinds.class)
                .should()
                .dependOnClassesThat()
                .resideInAPackage("dev.gatehouse.gateway.upstream.*..")
                .orShould()
                .dependOnClassesThat()
                .belongToAnyOf(Upstream.class)
                .check(SOURCE);
    }

    @Test
    void everyGuardAndKindOfUpstreamIsInItsList() {
        assertListedIn(CallGuard.class, Guards.class);
        assertListedIn(Upstream.class, UpstreamKinds.class);
    }

    private static void assertListedIn(Class<?> contract, Class<?> list) {
        assertThat(SOURCE.get(list).getReferencedClassObjects().stream().map(listed -> listed.getRawType()))
                .containsAll(SOURCE.get(contract).getAllSubclasses().stream()
                        .filter(type -> !type.getModifiers().contains(JavaModifier.ABSTRACT))
                        .toList());
    }

    @Test
    void theEngineKnowsNoHttpAndNoSql() {
        noClasses()
                .that()
                .resideInAPackage("dev.gatehouse.policy..")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage(
                        "jakarta.servlet..",
                        "jakarta.ws..",
                        "jakarta.persistence..",
                        "java.sql..",
                        "dev.gatehouse.platform.http..",
                        "dev.gatehouse.platform.outbound..",
                        "dev.gatehouse.platform.state..",
                        "dev.gatehouse.platform.db..")
                .check(SOURCE);
    }

    @Test
    void openSamlStaysInOnePackage() {
        noClasses()
                .that()
                .resideOutsideOfPackage("dev.gatehouse.identity.saml")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("org.opensaml..", "net.shibboleth..")
                .check(SOURCE);
    }
}
