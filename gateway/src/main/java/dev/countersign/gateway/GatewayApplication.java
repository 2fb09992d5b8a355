package dev.countersign.gateway;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.LoggerContext;
import dev.countersign.gateway.apikeys.KeysCommand;
import dev.countersign.gateway.cases.TestCommand;
import dev.countersign.gateway.explain.ExplainCommand;
import dev.countersign.gateway.report.Enforcement;
import dev.countersign.gateway.startup.Footprint;
import dev.countersign.gateway.startup.Preloading;
import dev.countersign.gateway.startup.TrainingRun;
import java.util.List;
import java.util.Properties;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.SpringApplication;
import picocli.CommandLine;

/** Starts the gateway, or runs the command that the first argument names. */
public final class GatewayApplication {
    private static final String USAGE = """
            Usage:
              java -jar countersign-gateway.jar --spring.config.import=file:gateway.yml [--KEY=VALUE]...
                  Starts the gateway. Any key of the configuration may be an argument: --server.port=8080
              java -jar countersign-gateway.jar validate --config gateway.yml
                  Tells whether the gateway would start with that file.
              java -jar countersign-gateway.jar explain --config gateway.yml [--request 'GET /path']
                  Shows why the token or API key on standard input is accepted or refused.
              java -jar countersign-gateway.jar test --config gateway.yml cases.yml
                  Checks that each request in a file of cases gets the decision that it expects.
              java -jar countersign-gateway.jar keys create | list | revoke --file api-keys.yml ...
                  Manages a file of API keys.
              java -XX:ArchiveClassesAtExit=gateway.jsa -jar countersign-gateway.jar train
                  Makes an archive of classes, with which the gateway starts sooner.
              java -jar countersign-gateway.jar --help | --version

            Each command has its own --help. docs/reference/configuration.md lists every key.""";

    private GatewayApplication() {}

    public static void main(String[] args) {
        List<String> arguments = List.of(args);
        String first = args.length == 0 ? "" : args[0];
        String[] rest = arguments.stream().skip(1).toArray(String[]::new);
        if (first.equals("explain")) {
            // Logs go to standard output, which is for the explanation alone.
            log(Logger.ROOT_LOGGER_NAME, Level.OFF);
            Preloading.forExplain();
            System.exit(ExplainCommand.run(rest, System.in, System.out, System.err));
        } else if (first.equals("validate")) {
            log(Logger.ROOT_LOGGER_NAME, Level.OFF);
            log("dev.countersign", Level.WARN);
            // The command prints that warning itself.
            log(Enforcement.class.getName(), Level.OFF);
            System.exit(new CommandLine(new ValidateCommand()).execute(rest));
        } else if (first.equals("test")) {
            log(Logger.ROOT_LOGGER_NAME, Level.OFF);
            System.exit(TestCommand.run(rest, System.out, System.err));
        } else if (first.equals("keys")) {
            System.exit(KeysCommand.run(rest, System.out, System.err));
        } else if (first.equals("train")) {
            prepare();
            System.exit(new CommandLine(new TrainingRun(GatewayConfiguration.class)).execute(rest));
        } else if (first.equals("help") || arguments.contains("--help") || arguments.contains("-h")) {
            System.out.println(USAGE);
        } else if (arguments.contains("--version") || arguments.contains("-V")) {
            System.out.println(
                    "Countersign " + GatewayApplication.class.getPackage().getImplementationVersion());
        } else if (!first.isEmpty() && !first.startsWith("-")) {
            // It does not repeat the word, which may be a token or a key.
            System.err.println("There is no such command.\n\n" + USAGE);
            System.exit(CommandLine.ExitCode.USAGE);
        } else {
            prepare();
            SpringApplication.run(GatewayConfiguration.class, args);
            Footprint.keepSmall();
        }
    }

    private static void prepare() {
        Properties defaults = System.getProperties();
        // Nothing here blocks, so more event loops than cores would only add switches between threads.
        defaults.putIfAbsent(
                "reactor.netty.ioWorkerCount",
                Integer.toString(Runtime.getRuntime().availableProcessors()));
        // A thread of its own for accepting: on a busy event loop, new connections would wait seconds for their turn.
        defaults.putIfAbsent("reactor.netty.ioSelectCount", "1");
        defaults.putIfAbsent("io.netty.leakDetection.level", "disabled");
        // The default allocator asks the system anew, and clears the memory, for many a read of over 16 KB.
        defaults.putIfAbsent("io.netty.allocator.type", "pooled");
        // The pool grows in chunks of 1 MB. By default each event loop would take 4 MB at its first request.
        defaults.putIfAbsent("io.netty.allocator.maxOrder", "7");
        // Spring would spend a core on warming up parts that the gateway does not use.
        defaults.putIfAbsent("spring.backgroundpreinitializer.ignore", "true");
        log(Logger.ROOT_LOGGER_NAME, Level.INFO);
        Preloading.forServing();
    }

    /** Until Spring has set up logging, everything would be printed. */
    private static void log(String logger, Level from) {
        ((LoggerContext) LoggerFactory.getILoggerFactory()).getLogger(logger).setLevel(from);
    }
}
