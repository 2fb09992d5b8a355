package dev.countersign.service;

import dev.countersign.testing.LogOnlyOnFailure;
import java.util.List;
import org.junit.jupiter.api.extension.ExtendWith;

/**
 * The quick form: in this JVM, on one class path, and on Spring MVC alone, since the service starter's tests run WebFlux.
 * {@link BeforeAndAfterIT} is the full one.
 */
@ExtendWith(LogOnlyOnFailure.class)
class BeforeAndAfterTest extends BeforeAndAfter {
    static List<String> stacks() {
        return List.of("Mvc");
    }

    @Override
    AutoCloseable launch(String stack, boolean security, boolean starter, List<String> arguments) throws Exception {
        arguments.add("--spring.main.banner-mode=off");
        if (!starter) {
            arguments.add("--spring.autoconfigure.exclude=" + CountersignTrustAutoConfiguration.class.getName());
        }
        return existing.Shop.start(arguments.toArray(String[]::new));
    }
}
