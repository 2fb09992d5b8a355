package dev.countersign.auth;

import dev.countersign.auth.settings.Settings;
import dev.countersign.service.database.DatabaseConfiguration;
import java.time.Clock;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;

@SpringBootApplication(proxyBeanMethods = false)
@Import(DatabaseConfiguration.class)
@EnableConfigurationProperties(Settings.class)
public final class AuthServiceApplication {
    private AuthServiceApplication() {}

    public static void main(String[] arguments) {
        SpringApplication.run(AuthServiceApplication.class, arguments);
    }

    /** The time in access tokens. Every stored deadline is on the database's clock, which all replicas share. */
    @Bean
    static Clock clock() {
        return Clock.systemUTC();
    }
}
