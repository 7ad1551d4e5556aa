package dev.gatehouse.gateway.methods;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.catalog.ListKind;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.protocol.Tasks;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.Json;
import jakarta.inject.Inject;
import java.util.concurrent.CompletableFuture;

/** Hands each request to what serves its method. */
@Service
public class McpMethods {
    private final Initialize initialize;
    private final Lists lists;
    private final BuiltInTools builtInTools;
    private final CallPipeline pipeline;
    private final Subscriptions subscriptions;
    private final TaskList taskList;
    private final LogLevels logLevels;

    @Inject
    public McpMethods(
            Initialize initialize,
            Lists lists,
            BuiltInTools builtInTools,
            CallPipeline pipeline,
            Subscriptions subscriptions,
            TaskList taskList,
            LogLevels logLevels) {
        this.initialize = initialize;
        this.lists = lists;
        this.builtInTools = builtInTools;
        this.pipeline = pipeline;
        this.subscriptions = subscriptions;
        this.taskList = taskList;
        this.logLevels = logLevels;
    }

    public CompletableFuture<ObjectNode> serve(Call call) {
        String method = call.method();
        if (!call.era().hasMethod(method)) {
            throw RpcError.unknownMethod(method);
        }
        return switch (method) {
            case Methods.CALL_TOOL -> builtInTools.call(call).orElseGet(() -> pipeline.run(call));
            case Methods.GET_PROMPT, Methods.READ_RESOURCE, Methods.SUBSCRIBE, Methods.UNSUBSCRIBE, Methods.COMPLETE ->
                pipeline.run(call);
            case Tasks.GET, Tasks.UPDATE, Tasks.CANCEL, Tasks.RESULT -> pipeline.run(call);
            case Tasks.LIST -> taskList.list(call);
            case Methods.INITIALIZE -> initialize.initialize(call);
            case Methods.DISCOVER -> initialize.discover(call);
            case Methods.LISTEN -> subscriptions.listen(call);
            case Methods.SET_LOG_LEVEL -> logLevels.set(call);
            case Methods.PING -> completedFuture(Json.object());
            default -> lists.list(call, ListKind.of(method).orElseThrow(() -> RpcError.unknownMethod(method)));
        };
    }
}
