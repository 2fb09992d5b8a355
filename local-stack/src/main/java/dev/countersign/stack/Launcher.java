package dev.countersign.stack;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;

/** What {@code ./run} runs: starts the stack, keeps it running, and stops it on Ctrl-C or SIGTERM. */
@Command(
        name = "./run",
        sortOptions = false,
        description = "Starts PostgreSQL, the gateway, the auth-service and the book-service on 127.0.0.1.")
public final class Launcher implements Callable<Integer> {
    private static final int HIGHEST_PORT = 65_536 - Stack.PORTS_PER_REPLICA;
    private static final Duration WATCH_INTERVAL = Duration.ofSeconds(1);

    @Option(
            names = "--port",
            paramLabel = "PORT",
            description = "The gateway's port (default: ${DEFAULT-VALUE}). The next six are used too.")
    int port = 8080;

    @Option(
            names = "--data-dir",
            paramLabel = "DIR",
            description = "Holds the database, secrets, logs and mail (default: .data in the project).")
    Path dataDirectory = Project.file(".data");

    @Option(names = "--config", paramLabel = "FILE", description = "Adds gateway configuration. May be repeated.")
    List<Path> configs = new ArrayList<>();

    @Option(
            names = {"-h", "--help"},
            usageHelp = true,
            description = "Shows this help.")
    boolean help;

    private volatile boolean stopping;

    public static void main(String[] arguments) {
        System.exit(new CommandLine(new Launcher()).setExpandAtFiles(false).execute(arguments));
    }

    @Override
    public Integer call() throws InterruptedException {
        if (port < 1 || port > HIGHEST_PORT) {
            return fail(ExitCode.USAGE, "--port must be between 1 and " + HIGHEST_PORT + ".");
        }
        StackPlan plan = Stack.in(dataDirectory).port(port);
        for (Path config : configs) {
            if (!Files.isRegularFile(config) || !Files.isReadable(config)) {
                return fail(ExitCode.USAGE, "--config: cannot read " + config + ".");
            }
            plan.gatewayConfig(config);
        }
        try {
            Stack stack = plan.prepare();
            Runtime.getRuntime().addShutdownHook(new Thread(() -> stop(stack)));
            System.out.println("Starting. Data and logs are in " + dataDirectory);
            stack.start(child -> System.out.println("  " + child.name() + " is up"));
            System.out.print(Welcome.to(stack));
            restartWhateverDies(stack);
            return ExitCode.OK;
        } catch (StackFailure failure) {
            // Ctrl-C reaches initdb too, and may end it before the shutdown hook has begun.
            Thread.sleep(200);
            return stopping ? ExitCode.OK : fail(ExitCode.SOFTWARE, String.valueOf(failure.getMessage()));
        }
    }

    private void restartWhateverDies(Stack stack) throws InterruptedException {
        while (!stopping) {
            List<Child> dead = stack.children().stream()
                    .filter(child -> !child.isRunning())
                    .toList();
            Thread.sleep(WATCH_INTERVAL.toMillis());
            if (!dead.isEmpty() && !stopping) {
                dead.forEach(child -> System.out.println(child.name() + " stopped; see " + child.log()));
                stack.start(child -> {
                    if (dead.contains(child)) {
                        System.out.println("  " + child.name() + " is up again");
                    }
                });
            }
        }
    }

    private void stop(Stack stack) {
        stopping = true;
        stack.close();
        System.out.println("Countersign has stopped.");
    }

    private static int fail(int exitCode, String message) {
        System.err.println(message);
        return exitCode;
    }
}
