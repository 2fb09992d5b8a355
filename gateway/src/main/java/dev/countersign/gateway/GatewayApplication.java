package dev.countersign.gateway;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.LoggerContext;
import dev.countersign.gateway.explain.ExplainCommand;
import dev.countersign.gateway.startup.Footprint;
import dev.countersign.gateway.startup.Preloading;
import java.util.Arrays;
import java.util.Properties;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.SpringApplication;

/** Starts the gateway, or with {@code explain} as the first argument, explains one token. */
public final class GatewayApplication {
    private GatewayApplication() {}

    public static void main(String[] args) {
        if (args.length > 0 && args[0].equals("explain")) {
            // Logs go to standard output, which is for the explanation alone.
            logFrom(Level.OFF);
            Preloading.forExplain();
            System.exit(
                    ExplainCommand.run(Arrays.copyOfRange(args, 1, args.length), System.in, System.out, System.err));
        }
        Properties defaults = System.getProperties();
        // Nothing here blocks, so more event loops than cores would only add switches between threads.
        defaults.putIfAbsent(
                "reactor.netty.ioWorkerCount",
                Integer.toString(Runtime.getRuntime().availableProcessors()));
        // A thread of its own for accepting: on a busy event loop, new connections would wait seconds for their turn.
        defaults.putIfAbsent("reactor.netty.ioSelectCount", "1");
        defaults.putIfAbsent("io.netty.leakDetection.level", "disabled");
        // Spring would spend a core on warming up parts that the gateway does not use.
        defaults.putIfAbsent("spring.backgroundpreinitializer.ignore", "true");
        logFrom(Level.INFO);
        Preloading.forServing();
        SpringApplication.run(GatewayConfiguration.class, args);
        Footprint.keepSmall();
    }

    /** Until Spring has set up logging, everything would be printed. */
    private static void logFrom(Level level) {
        ((LoggerContext) LoggerFactory.getILoggerFactory())
                .getLogger(Logger.ROOT_LOGGER_NAME)
                .setLevel(level);
    }
}
