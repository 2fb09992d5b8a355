package dev.countersign.gateway.apikeys;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.countersign.decision.internal.apikey.ApiKey;
import dev.countersign.decision.internal.apikey.KeyFile;
import java.io.IOException;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.nio.file.AccessDeniedException;
import java.nio.file.Path;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.convert.DurationStyle;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code keys create}, {@code keys list} and {@code keys revoke}. No message repeats an argument, since that may be a key. */
@Command(
        name = "java -jar countersign-gateway.jar keys",
        description = "Manages a file of API keys. A gateway that uses the file follows each change within 2 s.",
        footer = "Exit status: 0 done, 1 the file is broken or lacks that key, 2 wrong call.")
public final class KeysCommand {
    @Option(
            names = {"-h", "--help"},
            usageHelp = true,
            scope = CommandLine.ScopeType.INHERIT,
            description = "Show this.")
    boolean help;

    private final CommandLine commandLine = new CommandLine(this);
    private final PrintStream out;
    private final PrintStream err;

    private KeysCommand(PrintStream out, PrintStream err) {
        this.out = out;
        this.err = err;
    }

    /** Gives the exit status. */
    public static int run(String[] args, PrintStream out, PrintStream err) {
        return new KeysCommand(out, err)
                .commandLine
                // A subject such as @ci is no file of arguments.
                .setExpandAtFiles(false)
                .setOut(new PrintWriter(out, true, UTF_8))
                .setParameterExceptionHandler((wrong, given) -> {
                    err.println(
                            wrong instanceof CommandLine.UnmatchedArgumentException
                                    ? "There is an argument that this command does not know."
                                    : wrong.getMessage());
                    err.print(wrong.getCommandLine().getUsageMessage());
                    return CommandLine.ExitCode.USAGE;
                })
                .setExecutionExceptionHandler((failure, command, parsed) -> {
                    err.println("Nothing was done with "
                            + command.getParseResult().matchedOptionValue("--file", Path.of("the file")) + ": "
                            + (failure instanceof AccessDeniedException denied
                                    ? "there is no permission to write " + denied.getFile()
                                    : failure.getMessage()));
                    return 1;
                })
                .execute(args);
    }

    @Command(
            name = "create",
            description = "Adds a key's hash to the file, and prints the key. It cannot be shown again.",
            sortOptions = false)
    void create(
            @Option(
                            names = "--file",
                            required = true,
                            paramLabel = "FILE",
                            description = "It is made if it does not exist.")
                    Path file,
            @Option(
                            names = "--subject",
                            required = true,
                            paramLabel = "NAME",
                            description = "Whom services see as the caller.")
                    String subject,
            @Option(names = "--role", paramLabel = "ROLE", description = "Repeat it for several.") @Nullable
                    List<String> roles,
            @Option(names = "--scope", paramLabel = "SCOPE", description = "Repeat it for several.") @Nullable
                    List<String> scopes,
            @Option(
                            names = "--expires",
                            paramLabel = "90d",
                            description = "A duration, a date or a time. By default the key never expires.")
                    @Nullable
                    String expires)
            throws IOException {
        Instant end = expires == null ? null : endOf(expires);
        KeyFile.Created created = new KeyFile(file)
                .create(
                        names("--subject", List.of(subject)).get(0),
                        names("--role", roles),
                        names("--scope", scopes),
                        end);
        out.println(created.key());
        err.println("Added " + created + " to " + file + ". Store the key now: it cannot be shown again.");
    }

    private List<String> names(String option, @Nullable List<String> given) {
        List<String> names = given == null
                ? List.of()
                : given.stream().map(String::strip).distinct().toList();
        if (!names.stream().allMatch(ApiKey::isName)) {
            throw wrongCall(
                    option
                            + " takes 1 to 256 characters, none of them invisible, and must not be a key. Letters beyond ASCII need a UTF-8 locale.");
        }
        return names;
    }

    private Instant endOf(String expires) {
        Instant now = Instant.now();
        Instant end = expires.matches("\\d{1,6}[smhd]")
                ? now.plus(DurationStyle.SIMPLE.parse(expires)).plusMillis(999).truncatedTo(ChronoUnit.SECONDS)
                : ApiKey.dateOrTime(expires);
        if (end == null || !end.isAfter(now) || expires.matches("0+[smhd]")) {
            throw wrongCall(
                    "--expires takes a duration such as 90d, 12h or 30m, or a date in the future such as 2030-01-31.");
        }
        return end;
    }

    private CommandLine.ParameterException wrongCall(String problem) {
        return new CommandLine.ParameterException(
                requireNonNull(commandLine.getSubcommands().get("create")), problem);
    }

    @Command(name = "list", description = "Shows the ID, subject, roles, scopes and expiry of each key.")
    void list(@Option(names = "--file", required = true, paramLabel = "FILE") Path file) {
        List<List<String>> rows = new ArrayList<>(List.of(List.of("ID", "SUBJECT", "ROLES", "SCOPES", "EXPIRES")));
        for (ApiKey key : new KeyFile(file).list()) {
            Instant expires = key.expires();
            rows.add(List.of(
                    key.id(),
                    key.subject(),
                    cell(key.roles()),
                    cell(key.scopes()),
                    expires == null ? "never" : expires + (expires.isAfter(Instant.now()) ? "" : " (expired)")));
        }
        String format = IntStream.range(0, rows.get(0).size() - 1)
                .mapToObj(column -> "%-"
                        + rows.stream()
                                .mapToInt(row -> row.get(column).length())
                                .max()
                                .orElseThrow() + "s  ")
                .collect(Collectors.joining("", "", "%s%n"));
        out.print(rows.stream().map(row -> format.formatted(row.toArray())).collect(Collectors.joining()));
    }

    private static String cell(List<String> names) {
        return names.isEmpty() ? "-" : String.join(",", names);
    }

    @Command(name = "revoke", description = "Removes a key from the file.")
    void revoke(
            @Option(names = "--file", required = true, paramLabel = "FILE") Path file,
            @Parameters(paramLabel = "ID", description = "The part of the key between its two underscores.") String id)
            throws IOException {
        ApiKey revoked = new KeyFile(file).revoke(id.strip());
        out.println("Revoked the key " + revoked.id() + " of " + revoked.subject() + ".");
    }
}
