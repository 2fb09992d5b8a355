package dev.countersign.service.settings;

import org.springframework.boot.SpringBootVersion;
import org.springframework.context.ApplicationContextInitializer;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;

/** Stops a start that would end in a missing class. It may use only what every Spring Boot has. */
@Order(Ordered.HIGHEST_PRECEDENCE)
final class SupportedBoot implements ApplicationContextInitializer<ConfigurableApplicationContext> {

    @Override
    public void initialize(ConfigurableApplicationContext context) {
        String version = SpringBootVersion.getVersion();
        if (version != null && !version.startsWith("4.")) {
            throw new WrongSetting(
                    "Countersign's starter",
                    "needs Spring Boot 4, and this application runs on " + version,
                    "Change the version of Spring Boot. On 3.5, you can instead remove the starter and copy"
                            + " examples/spring-resource-server from Countersign's sources.");
        }
    }
}
