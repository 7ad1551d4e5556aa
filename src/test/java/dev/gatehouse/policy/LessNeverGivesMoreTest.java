package dev.gatehouse.policy;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.config.TestConfig;
import java.util.Set;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

/** The rules that every decision obeys, over seeded random configurations and requests. */
class LessNeverGivesMoreTest {
    private static final int CONFIGURATIONS = 250;
    private static final int REQUESTS = 30;

    private final RandomWorld world = new RandomWorld(14);
    private int differences;

    @Test
    void disablingAnEntryGivesNothingAndRemovesNoApproval() {
        for (int n = 0; n < CONFIGURATIONS; n++) {
            ObjectNode config = world.configuration();
            assertGivesNoMore(world.withOneDisabled(config), config);
        }
        assertThat(differences).as("requests that lost something").isGreaterThan(100);
    }

    @Test
    void addingAPolicyThatOnlyAllowsTakesNothingAway() {
        for (int n = 0; n < CONFIGURATIONS; n++) {
            ObjectNode config = world.configuration();
            ObjectNode wider = config.deepCopy();
            wider.withArrayProperty("accessPolicies").add(world.allowingPolicy());
            assertGivesNoMore(config, wider);
        }
        assertThat(differences).as("requests that gained something").isGreaterThan(100);
    }

    @Test
    void anUnknownFactGivesNothingAndRemovesNoApproval() {
        for (int n = 0; n < CONFIGURATIONS; n++) {
            ObjectNode config = world.configuration();
            Snapshot snapshot = TestConfig.snapshot(config.toString());
            for (int r = 0; r < REQUESTS; r++) {
                AccessRequest request = world.request();
                Set<String> withAllFacts = RandomWorld.accessOf(snapshot, request);
                for (AccessRequest less : RandomWorld.withOneFactUnknown(request)) {
                    assertSubset(
                            RandomWorld.accessOf(snapshot, less),
                            withAllFacts,
                            () -> less + " in place of " + request + " under " + config);
                }
            }
        }
        assertThat(differences).as("requests that lost something").isGreaterThan(100);
    }

    private void assertGivesNoMore(ObjectNode less, ObjectNode more) {
        Snapshot narrow = TestConfig.snapshot(less.toString());
        Snapshot wide = TestConfig.snapshot(more.toString());
        for (int r = 0; r < REQUESTS; r++) {
            AccessRequest request = world.request();
            assertSubset(
                    RandomWorld.accessOf(narrow, request),
                    RandomWorld.accessOf(wide, request),
                    () -> request + " under " + less + " and " + more);
        }
    }

    private void assertSubset(Set<String> less, Set<String> more, Supplier<String> about) {
        assertThat(less).as(about).isSubsetOf(more);
        differences += less.equals(more) ? 0 : 1;
    }
}
