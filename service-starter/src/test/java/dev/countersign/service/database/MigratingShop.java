package dev.countersign.service.database;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.stream.Stream;
import org.flywaydb.core.Flyway;
import org.springframework.boot.flyway.autoconfigure.FlywayAutoConfiguration;
import org.springframework.boot.flyway.autoconfigure.FlywayMigrationStrategy;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;

/** The shop with Flyway, both given one URL as our services give it. Neither connects until it is asked. */
record MigratingShop(ConfigurableApplicationContext context) implements AutoCloseable {

    @Import(FlywayAutoConfiguration.class)
    static class Migrations {
        @Bean
        FlywayMigrationStrategy none() {
            return flyway -> {};
        }
    }

    static MigratingShop start(String url, String... more) {
        return new MigratingShop(Shop.start(
                List.of(Migrations.class),
                Stream.concat(
                                Stream.of(
                                        "--spring.r2dbc.url=r2dbc:" + url,
                                        "--spring.r2dbc.pool.initial-size=0",
                                        "--spring.flyway.url=jdbc:" + url,
                                        "--spring.flyway.driver-class-name=org.postgresql.Driver"),
                                Stream.of(more))
                        .toList()));
    }

    String askR2dbc(String sql) {
        return Shop.ask(context, sql);
    }

    String askFlyway(String sql) throws SQLException {
        try (Connection connection = context.getBean(Flyway.class)
                        .getConfiguration()
                        .getDataSource()
                        .getConnection();
                ResultSet rows = connection.createStatement().executeQuery(sql)) {
            rows.next();
            return rows.getString(1);
        }
    }

    List<String> askBoth(String sql) throws SQLException {
        return List.of(askR2dbc(sql), askFlyway(sql));
    }

    @Override
    public void close() {
        context.close();
    }
}
