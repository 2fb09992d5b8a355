package dev.countersign.service.database;

import org.springframework.context.annotation.ImportSelector;
import org.springframework.core.env.Environment;
import org.springframework.core.type.AnnotationMetadata;
import org.springframework.util.PlaceholderResolutionException;

/**
 * Spring takes "${" in a password for a placeholder, and quotes the whole URL when it cannot resolve it. An import is
 * the one thing that runs before the conditions of Spring Boot that read the URL.
 */
final class PlaceholderCheck implements ImportSelector {
    private final Environment environment;

    PlaceholderCheck(Environment environment) {
        this.environment = environment;
    }

    @Override
    public String[] selectImports(AnnotationMetadata importer) {
        try {
            environment.getProperty("spring.r2dbc.url");
            return new String[0];
        } catch (PlaceholderResolutionException quotesTheUrl) {
            throw DatabaseUrl.wrong(
                    "has a placeholder that names no variable", "Set the variable. In a password, write $ as %24.");
        }
    }
}
