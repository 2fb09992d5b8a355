package dev.countersign.service.database;

import dev.countersign.service.settings.WrongSetting;
import io.r2dbc.postgresql.client.SSLMode;
import io.r2dbc.spi.ConnectionFactory;
import io.r2dbc.spi.ConnectionFactoryOptions;
import org.springframework.beans.factory.config.BeanFactoryPostProcessor;
import org.springframework.boot.health.autoconfigure.contributor.ConditionalOnEnabledHealthIndicator;
import org.springframework.boot.r2dbc.OptionsCapableConnectionFactory;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Fallback;
import org.springframework.context.annotation.Import;
import org.springframework.core.env.Environment;
import org.springframework.r2dbc.connection.R2dbcTransactionManager;
import org.springframework.r2dbc.core.DatabaseClient;

/**
 * Reads the database's URL as libpq would, for R2DBC and Flyway alike, and gives a {@link DatabaseClient}, a transaction
 * manager and a health indicator that outlive restarts and failovers.
 */
@Configuration(proxyBeanMethods = false)
@Import({PlaceholderCheck.class, MigrationConfiguration.class})
public final class DatabaseConfiguration {
    /** Runs before a driver can fail on the URL and quote it, or wait for a server that it does not name. */
    @Bean
    static BeanFactoryPostProcessor countersignDatabaseCheck(Environment environment) {
        return beans -> beans.registerSingleton("countersignDatabaseSettings", DatabaseSettings.from(environment));
    }

    @Bean
    Sockets countersignDatabaseSockets(DatabaseSettings settings) {
        return new Sockets(settings);
    }

    @Bean
    @Fallback
    R2dbcOptions countersignConnectionDetails(DatabaseSettings settings, Sockets sockets) {
        return new R2dbcOptions(settings, sockets);
    }

    @Bean
    Watchdog countersignDatabaseWatchdog(DatabaseSettings settings, Sockets sockets, ConnectionFactory connections) {
        var unpooled = OptionsCapableConnectionFactory.unwrapFrom(connections);
        // The driver would let our sslmode overrule the option, and verify nothing.
        if (unpooled != null
                && Boolean.TRUE.equals(unpooled.getOptions().getValue(ConnectionFactoryOptions.SSL))
                && settings.tls().mode() != SSLMode.VERIFY_FULL) {
            throw new WrongSetting(
                    "spring.r2dbc.url", "does not ask for the TLS that a customizer does", "Add sslmode=verify-full.");
        }
        return new Watchdog(sockets, unpooled == null ? connections : unpooled);
    }

    @Bean
    DatabaseClient databaseClient(ConnectionFactory connections) {
        return DatabaseClient.create(new LiveConnections(connections));
    }

    @Bean
    R2dbcTransactionManager transactionManager(DatabaseClient database) {
        return new R2dbcTransactionManager(database.getConnectionFactory());
    }

    /** By this name it takes the place of Spring Boot's. */
    @Bean
    @ConditionalOnEnabledHealthIndicator("r2dbc")
    DatabaseHealth r2dbcHealthContributor(DatabaseClient database, DatabaseSettings settings) {
        return new DatabaseHealth(database.getConnectionFactory(), settings.needsWrites());
    }
}
