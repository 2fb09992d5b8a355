package dev.countersign.gateway;

import dev.countersign.gateway.explain.ExplainCommand;
import dev.countersign.tokens.keys.NativeCrypto;
import java.util.Arrays;
import org.slf4j.LoggerFactory;
import org.springframework.boot.SpringApplication;

/** Starts the gateway, or with {@code explain} as the first argument, explains one token. */
public final class GatewayApplication {
    private GatewayApplication() {}

    public static void main(String[] args) {
        // Loading it takes as long as much else of the start, and the two can overlap.
        Thread crypto = new Thread(NativeCrypto::isAvailable, "native-crypto");
        crypto.setDaemon(true);
        if (args.length > 0 && args[0].equals("explain")) {
            ExplainCommand.silenceLogs();
            crypto.start();
            System.exit(
                    ExplainCommand.run(Arrays.copyOfRange(args, 1, args.length), System.in, System.out, System.err));
        }
        LoggerFactory.getILoggerFactory();
        crypto.start();
        // Nothing here blocks, so more event loops than cores would only add switches between threads.
        System.getProperties()
                .putIfAbsent(
                        "reactor.netty.ioWorkerCount",
                        Integer.toString(Runtime.getRuntime().availableProcessors()));
        System.getProperties().putIfAbsent("io.netty.leakDetection.level", "disabled");
        // Spring would spend a core on warming up parts that the gateway does not use.
        System.getProperties().putIfAbsent("spring.backgroundpreinitializer.ignore", "true");
        SpringApplication.run(GatewayConfiguration.class, args);
    }
}
