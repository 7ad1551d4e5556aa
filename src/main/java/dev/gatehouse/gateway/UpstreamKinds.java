package dev.gatehouse.gateway;

import dev.gatehouse.gateway.upstream.Upstream;
import dev.gatehouse.gateway.upstream.mcp.McpUpstream;
import dev.gatehouse.gateway.upstream.mcp.ProgramUpstream;
import dev.gatehouse.gateway.upstream.mcp.SseUpstream;
import dev.gatehouse.gateway.upstream.rest.RestUpstream;
import dev.gatehouse.platform.Service;
import jakarta.enterprise.inject.Any;
import jakarta.enterprise.inject.Instance;
import jakarta.enterprise.inject.Produces;
import jakarta.inject.Singleton;
import java.util.List;

/** The kinds of server that the gateway can talk to. A new kind is a class that implements {@link Upstream}, and a line here. */
@Service
public class UpstreamKinds {
    /** A server belongs to the first kind that serves it, so the most general comes last. */
    private static final List<Class<? extends Upstream>> KINDS =
            List.of(ProgramUpstream.class, RestUpstream.class, SseUpstream.class, McpUpstream.class);

    @Produces
    @Singleton
    Upstream.Kinds kinds(@Any Instance<Upstream> beans) {
        return new Upstream.Kinds(
                KINDS.stream().<Upstream>map(kind -> beans.select(kind).get()).toList());
    }
}
