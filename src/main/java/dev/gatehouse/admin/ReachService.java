package dev.gatehouse.admin;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import dev.gatehouse.gateway.catalog.Pins;
import dev.gatehouse.platform.Service;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.reach.Reviewer;
import dev.gatehouse.policy.reach.ServerReach;
import dev.gatehouse.policy.reach.ToolReach;
import jakarta.inject.Inject;
import java.time.Clock;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Gives the engine's answers to "who can do what?" the tools that each server has shown. */
@Service
public class ReachService {
    /** How many of a server's tools someone may call at once, and after an approval. */
    public record Share(ServerReach reach, int allowed, int asked, int known) {
        public String inWords() {
            if (!reach.isThroughGateway()) {
                return reach.isOpen() ? "direct" : "no";
            }
            String tools = known == 0 ? "yes" : allowed == known ? "all " + known : allowed + " of " + known;
            return tools
                    + (asked == 0 ? "" : ", " + asked + " ask")
                    + (reach.directPolicies().isEmpty() ? "" : ", direct");
        }
    }

    private final PolicyEngine engine;
    private final Pins pins;
    private final Clock clock;

    @Inject
    public ReachService(PolicyEngine engine, Pins pins, Clock clock) {
        this.engine = engine;
        this.pins = pins;
        this.clock = clock;
    }

    public Review startReview() {
        return new Review(new Reviewer(engine.snapshot(), clock.instant(), pins::ofTool));
    }

    /** Many questions about one configuration. It blocks, and belongs to one thread. */
    public final class Review {
        private final Map<String, List<String>> toolsByServer = new HashMap<>();
        private final Reviewer reviewer;

        private Review(Reviewer reviewer) {
            this.reviewer = reviewer;
        }

        public Reviewer reviewer() {
            return reviewer;
        }

        /** In order of name. It is empty until the server has shown a list. */
        public List<String> toolsOf(String server) {
            return toolsByServer.computeIfAbsent(
                    server,
                    unused -> pins.namesShown(server, AccessPolicy.Feature.TOOL).stream()
                            .sorted()
                            .toList());
        }

        public Share shareOf(ServerReach reach) {
            List<String> tools = reach.isThroughGateway() ? toolsOf(reach.server()) : List.of();
            Multiset<ToolReach.Effect> effects = HashMultiset.create();
            tools.forEach(tool -> effects.add(reach.of(tool).effect()));
            return new Share(
                    reach, effects.count(ToolReach.Effect.ALLOW), effects.count(ToolReach.Effect.ASK), tools.size());
        }
    }
}
