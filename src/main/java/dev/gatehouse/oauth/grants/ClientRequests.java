package dev.gatehouse.oauth.grants;

import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.db.ClusterSync;
import dev.gatehouse.platform.http.ClientAddresses;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.limits.RateLimits;
import dev.gatehouse.platform.settings.Setting;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import java.net.InetAddress;

/** Reads a form that a client posts, after checking the rate limit and that this node's state is current. */
@Service
public class ClientRequests {
    record Posted(Params form, InetAddress address) {}

    private final ClientAddresses addresses;
    private final RateLimits limits;
    private final ClusterSync sync;

    @Inject
    public ClientRequests(ClientAddresses addresses, RateLimits limits, ClusterSync sync) {
        this.addresses = addresses;
        this.limits = limits;
        this.sync = sync;
    }

    Posted read(HttpServletRequest request, Setting limit) {
        InetAddress address = addresses.of(request);
        limits.take(limit, address);
        sync.requireCurrent();
        if (!requireNonNullElse(request.getQueryString(), "").isEmpty()) {
            throw Refusal.invalidRequest("Parameters belong in the body, not in the URL, where they would be logged.");
        }
        return new Posted(Params.ofForm(request).withoutRepeats(), address);
    }
}
