package dev.gatehouse.gateway.upstream;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Whose lists have timed out at which server, so that they are not waited for in full again. One user's account can make a server
 * slow, so it counts as slow for everybody only when several in a row have timed out.
 */
final class SlowServers {
    private static final int USERS_THAT_SPEAK_FOR_ALL = 3;
    private static final int MAX_USERS_PER_SERVER = 10_000;

    private final Map<String, Set<String>> usersByServer = new ConcurrentHashMap<>();
    private final Map<String, Set<String>> usersSinceLastAnswer = new ConcurrentHashMap<>();

    void timedOut(Route route) {
        for (Map<String, Set<String>> byServer : List.of(usersByServer, usersSinceLastAnswer)) {
            Set<String> users = byServer.computeIfAbsent(route.serverName(), server -> ConcurrentHashMap.newKeySet());
            if (users.size() < MAX_USERS_PER_SERVER) {
                users.add(route.caller().principal());
            }
        }
    }

    void didNotTimeOut(Route route) {
        Set<String> users = usersByServer.get(route.serverName());
        if (users != null) {
            users.remove(route.caller().principal());
            usersSinceLastAnswer.remove(route.serverName());
        }
    }

    boolean isSlowFor(Route route) {
        Set<String> users = usersByServer.get(route.serverName());
        return users != null
                && (users.contains(route.caller().principal())
                        || usersSinceLastAnswer
                                        .getOrDefault(route.serverName(), Set.of())
                                        .size()
                                >= USERS_THAT_SPEAK_FOR_ALL);
    }
}
