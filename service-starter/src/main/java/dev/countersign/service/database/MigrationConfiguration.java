package dev.countersign.service.database;

import static dev.countersign.service.database.DatabaseSettings.text;

import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.flyway.autoconfigure.FlywayConfigurationCustomizer;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.Environment;

/** Where Flyway is given the same URL as R2DBC, it gets the same meaning. A JDBC URL of its own is left to it. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(
        name = {"org.springframework.boot.flyway.autoconfigure.FlywayConfigurationCustomizer", "org.postgresql.Driver"})
final class MigrationConfiguration {
    @Bean
    FlywayConfigurationCustomizer countersignMigrationSource(DatabaseSettings settings, Environment environment) {
        Binder binder = Binder.get(environment);
        String shared = "jdbc:" + text(binder, "spring.r2dbc.url").replaceFirst("^r2dbc:(pool:)?", "");
        String user = text(binder, "spring.flyway.user");
        boolean ownRole = !user.isEmpty() && !user.equals(text(binder, "spring.r2dbc.username"));
        return flyway -> {
            if (text(binder, "spring.flyway.url").equals(shared)) {
                flyway.dataSource(
                        ownRole
                                ? new MigrationSource(settings, user, text(binder, "spring.flyway.password"))
                                : new MigrationSource(settings, settings.user(), settings.password()));
            }
        };
    }
}
