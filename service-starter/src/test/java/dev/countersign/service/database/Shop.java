package dev.countersign.service.database;

import java.util.List;
import java.util.stream.Stream;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.boot.r2dbc.autoconfigure.R2dbcAutoConfiguration;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Import;
import org.springframework.r2dbc.core.DatabaseClient;

/** A team's own service that imports the starter's database configuration. */
@Import(DatabaseConfiguration.class)
@ImportAutoConfiguration(R2dbcAutoConfiguration.class)
final class Shop {
    private Shop() {}

    /** Prints the response to the statement that is the first argument. */
    public static void main(String[] arguments) {
        try (var shop = start(List.of(), List.of(arguments))) {
            System.out.println("Result: " + ask(shop, arguments[0]));
        }
    }

    static ConfigurableApplicationContext start(List<Class<?>> more, List<String> arguments) {
        return new SpringApplicationBuilder(Shop.class)
                .sources(more.toArray(Class<?>[]::new))
                .web(WebApplicationType.NONE)
                .registerShutdownHook(false)
                .run(Stream.concat(
                                Stream.of("--spring.autoconfigure.exclude=", "--spring.main.banner-mode=off"),
                                arguments.stream())
                        .toArray(String[]::new));
    }

    static String ask(ConfigurableApplicationContext shop, String sql) {
        return shop.getBean(DatabaseClient.class)
                .sql(sql)
                .map(row -> String.valueOf(row.get(0)))
                .one()
                .block();
    }
}
