package dev.gatehouse.gateway.methods;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.catalog.Catalogs;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.platform.json.JsonOutline;
import java.util.concurrent.CompletableFuture;

/** Passes on the notifications that a server sends during a call, as far as the client wants them. */
final class ClientListener extends Listener.Unattended {
    private final Call call;
    private final Route route;
    private final Catalogs catalogs;

    ClientListener(Call call, Route route, Catalogs catalogs) {
        this.call = call;
        this.route = route;
        this.catalogs = catalogs;
    }

    @Override
    public void onNotification(Message notification) {
        if (Methods.isListChange(notification.method())) {
            catalogs.forget(route);
        }
        if (notification.method().equals(Methods.PROGRESS)) {
            passProgress(notification);
        } else if (isWanted(notification)) {
            call.stream().send(notification);
        }
    }

    @Override
    public CompletableFuture<Boolean> cancelled() {
        return call.cancelled();
    }

    @Override
    public CompletableFuture<Boolean> readyForMore() {
        return call.stream().readyForMore();
    }

    /** A held call outlives the request that began it, and each retry brings a token of its own. */
    private void passProgress(Message progress) {
        JsonNode token = call.message().meta().path(Message.PROGRESS_TOKEN);
        if (!token.isMissingNode()) {
            call.stream()
                    .send(progress.withParams(
                            JsonOutline.open(progress.params()).set(Message.PROGRESS_TOKEN, token)));
        }
    }

    private boolean isWanted(Message notification) {
        return switch (notification.method()) {
            case "notifications/message" ->
                call.client().wantsLog(notification.params().path("level").asText());
            // These would carry the server's own request IDs, or URIs that policy has not seen.
            case Methods.CANCELLED, Methods.RESOURCE_UPDATED -> false;
            default -> call.era().takesNotification(notification.method());
        };
    }
}
