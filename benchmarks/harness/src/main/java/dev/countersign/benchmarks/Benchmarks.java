package dev.countersign.benchmarks;

import dev.countersign.stack.StackFailure;
import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletionException;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The command line. Tables go to standard output, as Markdown; progress goes to standard error. */
@Command(name = "benchmarks/run", showDefaultValues = true, sortOptions = false)
public final class Benchmarks implements Callable<Integer> {
    @Parameters(paramLabel = "SCENARIO", description = "Any of: ${COMPLETION-CANDIDATES}. By default all.")
    private List<Scenario> scenarios = new ArrayList<>();

    @Option(names = "--rounds", description = "Interleaved rounds.")
    private int rounds = 7;

    @Option(names = "--seconds", description = "The length of a round.")
    private int seconds = 5;

    @Option(names = "--warm-up", description = "Seconds of load on both cores before a JVM is measured.")
    private int warmUp = 60;

    @Option(names = "--tokens", description = "How many different tokens the scenario million sends.")
    private int tokens = 1_000_000;

    @Option(names = "--jvm-options", description = "For every JVM that is measured.")
    private String jvmOptions = "-Xmx256m";

    @Option(names = "--gateway-options", description = "JVM options for our gateway alone, such as a profiler's.")
    private String gatewayOptions = "";

    @Option(names = "--no-build", description = "Use the jars as they are.")
    @SuppressWarnings("unused") // The script reads it.
    private boolean noBuild;

    @Option(names = "--help", usageHelp = true, description = "Show this.")
    @SuppressWarnings("unused") // So does picocli.
    private boolean help;

    public static void main(String[] arguments) {
        Locale.setDefault(Locale.ROOT);
        System.exit(new CommandLine(new Benchmarks())
                .setCaseInsensitiveEnumValuesAllowed(true)
                .execute(arguments));
    }

    @Override
    public Integer call() throws IOException {
        if (rounds < 1 || seconds < 1 || tokens < 1 || warmUp < 0) {
            System.err.println("--rounds, --seconds and --tokens must be at least 1, and --warm-up at least 0.");
            return 2;
        }
        Method method = new Method(rounds, seconds, warmUp, tokens, words(jvmOptions), words(gatewayOptions));
        try (Lab lab = new Lab(method)) {
            System.out.printf("%s%n%s%n", Machine.describe(), method.describe());
            int status = 0;
            for (Scenario scenario : scenarios.isEmpty() ? EnumSet.allOf(Scenario.class) : EnumSet.copyOf(scenarios)) {
                try {
                    CpuTicks before = CpuTicks.now();
                    scenario.run(lab);
                    Report.line(
                            "%nThe host withheld %.0f%% of the CPU time.",
                            CpuTicks.now().percentStolenSince(before));
                } catch (Failure | StackFailure | CompletionException failure) {
                    // The other scenarios are still worth their minutes.
                    status = failed("The scenario " + scenario, failure);
                    lab.stopContenders();
                }
            }
            return status;
        } catch (Failure | StackFailure failure) {
            return failed("The run", failure);
        }
    }

    private static int failed(String what, RuntimeException failure) {
        Report.line("%n%s FAILED. %s Logs are in %s.", what, String.valueOf(failure.getMessage()), Lab.FOLDER);
        return 1;
    }

    private static List<String> words(String options) {
        return options.isBlank() ? List.of() : List.of(options.strip().split("\\s+"));
    }
}
