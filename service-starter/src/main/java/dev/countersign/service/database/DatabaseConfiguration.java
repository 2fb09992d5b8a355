package dev.countersign.service.database;

import dev.countersign.service.settings.WrongSetting;
import io.r2dbc.pool.ConnectionPool;
import org.springframework.beans.factory.config.BeanFactoryPostProcessor;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.Environment;
import org.springframework.r2dbc.connection.R2dbcTransactionManager;
import org.springframework.r2dbc.core.DatabaseClient;

/** A {@link DatabaseClient} and a transaction manager on {@link LiveConnections}, and a check of their settings. */
@Configuration(proxyBeanMethods = false)
public final class DatabaseConfiguration {
    /** Runs before a driver can fail on the address, or wait for a server that it does not name. */
    @Bean
    static BeanFactoryPostProcessor countersignDatabaseSettings(Environment environment) {
        return beans -> {
            if (!environment.getProperty("spring.r2dbc.url", "").startsWith("r2dbc:postgresql:")) {
                throw new WrongSetting(
                        "COUNTERSIGN_DB_URL",
                        "is not the address of a PostgreSQL database",
                        "Set it in the form postgresql://host:5432/database; spring.r2dbc.url is that with r2dbc: in front.");
            }
            if (environment.getProperty("spring.r2dbc.username", "").isBlank()) {
                throw new WrongSetting(
                        "COUNTERSIGN_DB_USER",
                        "is not set",
                        "Set it, or spring.r2dbc.username, to a role that may create tables in the database.");
            }
        };
    }

    @Bean
    DatabaseClient databaseClient(ConnectionPool pool) {
        return DatabaseClient.create(
                new LiveConnections(pool, pool.getMetrics().orElseThrow().getMaxAllocatedSize()));
    }

    @Bean
    R2dbcTransactionManager transactionManager(DatabaseClient database) {
        return new R2dbcTransactionManager(database.getConnectionFactory());
    }
}
