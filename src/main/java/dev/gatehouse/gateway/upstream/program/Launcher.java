package dev.gatehouse.gateway.upstream.program;

import com.google.common.collect.Streams;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.limits.ByteBudget;
import dev.gatehouse.platform.settings.Executables;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.model.ProgramArguments;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Consumer;

/** Starts programs, with no shell and nothing of Gatehouse's environment, and sees that none outlives a shutdown. */
@Service
public class Launcher {
    /**
     * What to start.
     *
     * @param owner whose home it gets
     * @param secrets variables beside the server's own
     */
    public record Order(ServerWorkload server, String owner, Map<String, String> secrets) {
        @Override
        public String toString() {
            return server.name();
        }
    }

    private final Set<ChildProcess> children = ConcurrentHashMap.newKeySet();
    private final ExecutorService threads = Executors.newCachedThreadPool(Workers.threads("program"));
    private final Path homes;
    private final ByteBudget budget;
    private final Workers workers;
    private boolean stopping;

    @Inject
    public Launcher(Settings settings, ByteBudget budget, Workers workers) {
        homes = settings.dataDirectory().toAbsolutePath().resolve("programs");
        this.budget = budget;
        this.workers = workers;
        workers.onShutdown(this::stopAll);
    }

    /** The future fails with an {@link UpstreamFailure}. The lines of its output are given one at a time, each without its end. */
    public CompletableFuture<ChildProcess> start(Order order, Consumer<byte[]> lines) {
        return CompletableFuture.supplyAsync(() -> launch(order, lines), threads);
    }

    private synchronized ChildProcess launch(Order order, Consumer<byte[]> lines) {
        try {
            if (stopping) {
                throw new IOException("Gatehouse is shutting down");
            }
            List<String> secrets = Streams.concat(
                            order.secrets().values().stream(),
                            order.server().env().values().stream(),
                            ProgramArguments.secretsIn(order.server().command()))
                    .toList();
            ChildProcess child = new ChildProcess(builderFor(order).start(), new ErrorTail(secrets), threads, budget);
            children.add(child);
            Futures.whenDone(child.gone(), outcome -> children.remove(child));
            child.read(lines, workers.payloads());
            return child;
        } catch (IOException | IllegalArgumentException e) {
            throw new UpstreamFailure(UpstreamFailure.Fault.UNREACHABLE, "its program cannot be started")
                    .withDetail(String.valueOf(e.getMessage()));
        }
    }

    private ProcessBuilder builderFor(Order order) throws IOException {
        ServerWorkload server = order.server();
        Path program = Executables.find(server.command().get(0), server.env().get("PATH"));
        Path home = homeOf(order);
        List<String> command = new ArrayList<>(ProcessGroup.commandPrefix());
        command.add(program.toString());
        server.command().stream().skip(1).forEach(argument -> command.add(inHome(argument, home)));
        ProcessBuilder builder = new ProcessBuilder(command).directory(home.toFile());
        Map<String, String> environment = builder.environment();
        environment.clear();
        environment.put("PATH", Executables.pathFor(program));
        environment.put("HOME", home.toString());
        server.env().forEach((name, value) -> environment.put(name, inHome(value, home)));
        environment.putAll(order.secrets());
        return builder;
    }

    /** A program that keeps its data beside its code would share that among users, unless it can be pointed at each one's home. */
    private static String inHome(String value, Path home) {
        return value.startsWith("~/") ? home + value.substring(1) : value;
    }

    private Path homeOf(Order order) throws IOException {
        String folder = order.owner().isEmpty()
                ? "lists"
                : "user-" + Secrets.hash(order.owner()).substring(0, 22);
        return Files.createDirectories(
                homes.resolve(order.server().name()).resolve(folder),
                PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
    }

    private void stopAll() {
        synchronized (this) {
            stopping = true;
        }
        List<ChildProcess> all = List.copyOf(children);
        all.forEach(ChildProcess::stop);
        all.forEach(child -> child.gone().join());
        threads.shutdown();
    }
}
