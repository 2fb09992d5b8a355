package dev.countersign.gateway.explain;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.Policy;
import dev.countersign.decision.internal.settings.SettingsException;
import dev.countersign.decision.internal.state.Resources;
import dev.countersign.gateway.config.ConfigOption;
import dev.countersign.gateway.settings.GatewaySettings;
import dev.countersign.gateway.settings.SettingsFailureAnalyzer;
import dev.countersign.tokens.keys.SmallFiles;
import dev.countersign.tokens.problem.Refusal;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.nio.charset.CharacterCodingException;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code explain} on the command line. It starts no application context, which is what keeps it quick. */
@Command(
        name = "java -jar countersign-gateway.jar explain",
        description = "Shows why the gateway accepts or refuses the token on standard input.",
        footer = "Exit status: 0 accepted, 1 refused, 2 wrong call.",
        sortOptions = false)
public final class ExplainCommand implements Callable<Integer> {
    private static final int WRONG_CALL = 2;
    private static final int MAX_INPUT_BYTES = 1 << 20;

    @CommandLine.Mixin
    private ConfigOption config = new ConfigOption();

    @Option(
            names = "--request",
            paramLabel = "'GET /path'",
            description = "The request to try; without it, the token alone is checked.")
    private String request = "";

    @Option(names = "--header", paramLabel = "'Name: value'", description = "A header of that request.")
    private List<String> headers = new ArrayList<>();

    @Option(names = "--json", description = "Print JSON.")
    private boolean json;

    @Option(
            names = {"-h", "--help"},
            usageHelp = true,
            description = "Show this.")
    boolean help;

    private final InputStream in;
    private final PrintStream out;
    private final PrintStream err;

    private ExplainCommand(InputStream in, PrintStream out, PrintStream err) {
        this.in = in;
        this.out = out;
        this.err = err;
    }

    /** Gives the exit status. */
    public static int run(String[] args, InputStream in, PrintStream out, PrintStream err) {
        return new CommandLine(new ExplainCommand(in, out, err))
                .setOut(new PrintWriter(out, true, UTF_8))
                .setParameterExceptionHandler((wrong, given) -> {
                    // Not the stray argument itself: it is most likely the token.
                    err.println(
                            wrong instanceof CommandLine.UnmatchedArgumentException
                                    ? "There is an argument that explain does not know. The token goes on standard input."
                                    : wrong.getMessage());
                    err.print(wrong.getCommandLine().getUsageMessage());
                    return WRONG_CALL;
                })
                .setExecutionExceptionHandler((failure, command, parsed) -> {
                    err.println(
                            failure instanceof Refusal wrong
                                    ? "--" + wrong.detail()
                                    : requireNonNullElse(
                                            SettingsFailureAnalyzer.describe(failure), "Cannot explain: " + failure));
                    return WRONG_CALL;
                })
                .execute(args);
    }

    @Override
    public Integer call() throws IOException {
        Clock clock = Clock.systemUTC();
        try (Resources resources = new Resources()) {
            Policy policy = Policy.offline(GatewaySettings.read(config.load()), resources, clock);
            Question question = new Question(input(), request, headers);
            if (question.bareToken().isEmpty() && !question.hasRequest()) {
                err.println(
                        "There is no token on standard input. Try: echo \"$TOKEN\" | java -jar countersign-gateway.jar explain ...");
                return WRONG_CALL;
            }
            Explanation explanation = requireNonNull(
                    new Explainer(policy, clock).explain(question).block());
            out.println(json ? explanation.asJson() : explanation.asText());
            if (explanation.accepted() && policy.revocations().isConfigured()) {
                err.println("Revocation was not checked; /explain on a running gateway's management port does that.");
            }
            if (policy.reportOnly().isOn()) {
                err.println(policy.reportOnly().warning());
            }
            return explanation.accepted() ? 0 : 1;
        }
    }

    private String input() throws IOException {
        try {
            return SmallFiles.decode(in.readNBytes(MAX_INPUT_BYTES));
        } catch (CharacterCodingException binary) {
            throw new SettingsException("standard input", "it is not text; give the token alone, in UTF-8");
        }
    }
}
