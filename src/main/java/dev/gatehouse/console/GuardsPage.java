package dev.gatehouse.console;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.admin.Admin;
import dev.gatehouse.admin.GuardService;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.Spec;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The pages for pinned tools and for approvals. */
@Named
@RequestScoped
public class GuardsPage {
    private static final int MAX_SHOWN = 50;

    @Inject
    Console console;

    @Inject
    GuardService guards;

    private @Nullable List<GuardService.ToolView> toReview;

    /** Runs before the page is rendered. A button's value is a server and a hash. */
    public void act() {
        Admin admin = console.admin();
        console.onButton(
                "accept", pin -> guards.accept(admin, serverOf(pin), hashOf(pin)), "The definition is accepted.");
        console.onButton(
                "forget",
                pin -> guards.forget(admin, serverOf(pin), hashOf(pin)),
                "The definition is forgotten. If the server shows it again, it waits for review.");
        console.onButton("deny", id -> guards.deny(admin, id), "The call is denied.");
    }

    public int getWaitingCount() {
        return all().size();
    }

    public List<GuardService.ToolView> getToReview() {
        return all().stream().limit(MAX_SHOWN).toList();
    }

    public List<GuardService.ToolView> accepted() {
        return console.parameter("server").isEmpty()
                ? List.of()
                : guards.tools(console.parameter("server")).stream()
                        .filter(tool -> tool.status().equals("accepted"))
                        .toList();
    }

    public List<String> getServers() {
        return guards.servers().stream().map(Spec::name).toList();
    }

    public boolean isEnforced(String server) {
        return guards.servers().stream()
                .anyMatch(known -> known.name().equals(server) && known.pinning() == ServerWorkload.Pinning.ENFORCE);
    }

    public List<DefinitionDiff.Piece> diff(GuardService.ToolView tool) {
        return DefinitionDiff.between(
                tool.accepted() == null ? null : treeOf(tool.accepted()), treeOf(tool.definition()));
    }

    public String pretty(GuardService.ToolView tool) {
        return Text.visible(treeOf(tool.definition()).toPrettyString());
    }

    private static JsonNode treeOf(RawJson definition) {
        return JsonOutline.tree(definition, Integer.MAX_VALUE);
    }

    public String visible(String text) {
        return Text.visible(text);
    }

    public List<GuardService.ApprovalView> approvals() {
        return guards.approvals();
    }

    public long getWaitingCalls() {
        return guards.approvals().stream()
                .filter(call -> call.state().equals("waiting"))
                .count();
    }

    private List<GuardService.ToolView> all() {
        if (toReview == null) {
            toReview = guards.toolsToReview();
        }
        return toReview;
    }

    private static String serverOf(String pin) {
        return pin.replaceFirst(" .*", "");
    }

    private static List<String> hashOf(String pin) {
        return List.of(pin.replaceFirst("^\\S* ", ""));
    }
}
