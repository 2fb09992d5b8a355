package dev.countersign.gateway;

import dev.countersign.decision.Policy;
import dev.countersign.decision.Snapshots;
import dev.countersign.decision.internal.setup.Settings;
import dev.countersign.gateway.config.ConfigFailures;
import dev.countersign.gateway.config.ConfigOption;
import java.util.concurrent.Callable;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.logging.LoggingSystem;
import org.springframework.context.support.AbstractApplicationContext;
import org.springframework.context.support.DefaultLifecycleProcessor;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code validate}: builds the whole gateway as a start does, but opens no port and asks no issuer. */
@Command(
        name = "java -jar countersign-gateway.jar validate",
        description =
                "Tells whether the gateway would start with a configuration. It opens no port and fetches nothing.",
        footer = "Exit status: 0 valid, 1 not valid, 2 wrong call.",
        sortOptions = false)
final class ValidateCommand implements Callable<Integer> {
    @CommandLine.Mixin
    private ConfigOption config = new ConfigOption();

    @Option(
            names = {"-h", "--help"},
            usageHelp = true,
            description = "Show this.")
    boolean help;

    /** In place of the one that opens the ports and begins all background work. */
    private static final class NothingStarts extends DefaultLifecycleProcessor {
        @Override
        public void onRefresh() {}
    }

    @Override
    public Integer call() {
        // Or Spring would open the configuration's log files.
        System.setProperty(LoggingSystem.SYSTEM_PROPERTY, LoggingSystem.NONE);
        SpringApplication application = new SpringApplication(GatewayConfiguration.class);
        application.addInitializers(context -> context.getBeanFactory()
                .registerSingleton(AbstractApplicationContext.LIFECYCLE_PROCESSOR_BEAN_NAME, new NothingStarts()));
        application.setRegisterShutdownHook(false);
        try {
            Policy policy = application
                    .run(config.asArguments())
                    .getBean(Snapshots.class)
                    .current()
                    .policy();
            Settings settings = policy.settings();
            System.out.println("Valid: " + settings.issuers().size() + " issuer(s), "
                    + settings.routes().size() + " route(s).");
            if (policy.reportOnly().isOn()) {
                System.out.println(policy.reportOnly().warning());
            }
            return 0;
        } catch (RuntimeException wrong) {
            System.err.println(ConfigFailures.describe(wrong));
            return 1;
        }
    }
}
