package dev.countersign.gateway.cases;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.decision.Policy;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.decision.internal.state.Resources;
import dev.countersign.gateway.config.ConfigFailures;
import dev.countersign.gateway.config.ConfigOption;
import dev.countersign.gateway.settings.GatewaySettings;
import java.io.IOException;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import org.springframework.core.env.ConfigurableEnvironment;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code test} on the command line. */
@Command(
        name = "java -jar countersign-gateway.jar test",
        description = "Runs files of requests, claims and expected decisions against a configuration."
                + " It needs no keys, secrets or network.",
        footer = "Exit status: 0 all cases hold, 1 some do not, 2 wrong call or file.",
        sortOptions = false)
public final class TestCommand implements Callable<Integer> {
    @CommandLine.Mixin
    private ConfigOption config = new ConfigOption();

    @CommandLine.Parameters(
            arity = "1..*",
            paramLabel = "CASES",
            description = "A file of cases; see docs/guides/roll-it-out.md.")
    private List<Path> files = new ArrayList<>();

    @Option(
            names = {"-h", "--help"},
            usageHelp = true,
            description = "Show this.")
    boolean help;

    private final PrintStream out;

    private TestCommand(PrintStream out) {
        this.out = out;
    }

    /** Gives the exit status. */
    public static int run(String[] args, PrintStream out, PrintStream err) {
        return new CommandLine(new TestCommand(out))
                .setOut(new PrintWriter(out, true, UTF_8))
                .setErr(new PrintWriter(err, true, UTF_8))
                .setExecutionExceptionHandler((failure, command, parsed) -> {
                    err.println(ConfigFailures.describe(failure));
                    return CommandLine.ExitCode.USAGE;
                })
                .execute(args);
    }

    @Override
    public Integer call() throws IOException {
        List<Case> cases =
                files.stream().flatMap(file -> Case.readAll(file).stream()).toList();
        // The time stands still, so that a case near a limit has the same result in every run.
        Clock clock = Clock.fixed(Instant.now().truncatedTo(ChronoUnit.SECONDS), ZoneOffset.UTC);
        ConfigurableEnvironment environment = config.load();
        try (StandIns standIns = new StandIns();
                Resources resources = new Resources()) {
            Section root = standIns.putInto(Section.root(environment), cases, clock.instant());
            Policy policy = Policy.offline(GatewaySettings.read(root, environment), resources, clock);
            CaseRunner runner = new CaseRunner(policy, root, standIns, clock);
            List<Result> results = cases.stream()
                    .map(given -> new Result(given, given.blaming(() -> runner.run(given))))
                    .toList();
            List<Result> failures =
                    results.stream().filter(result -> !result.holds()).toList();
            failures.forEach(failure -> out.println(failure.asFailure()));
            out.println((cases.size() - failures.size()) + " of " + cases.size() + " case(s) hold.");
            summarize(policy, results);
            return failures.isEmpty() ? 0 : 1;
        }
    }

    private void summarize(Policy policy, List<Result> results) {
        Set<String> unreached = new LinkedHashSet<>();
        policy.settings().routes().forEach(route -> unreached.add(route.name()));
        results.forEach(result -> unreached.remove(result.route()));
        out.println(
                unreached.isEmpty()
                        ? "Every route was reached."
                        : "No case reached these routes: " + String.join(", ", unreached));
        if (policy.reportOnly().isOn()) {
            out.println(policy.reportOnly().warning() + " The cases were run as if every route were enforced.");
        }
    }
}
