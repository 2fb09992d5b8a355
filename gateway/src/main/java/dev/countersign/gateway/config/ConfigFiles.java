package dev.countersign.gateway.config;

import dev.countersign.tokens.Digest;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import java.util.function.Consumer;
import org.springframework.boot.context.config.ConfigDataEnvironmentPostProcessor;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.env.ConfigTreePropertySource;
import org.springframework.boot.env.OriginTrackedMapPropertySource;
import org.springframework.boot.origin.TextResourceOrigin;
import org.springframework.core.env.AbstractEnvironment;
import org.springframework.core.env.CommandLinePropertySource;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.PropertySource;
import org.springframework.core.env.StandardEnvironment;
import org.springframework.core.io.DefaultResourceLoader;
import org.springframework.core.io.Resource;
import org.springframework.core.io.ResourceLoader;

/** Reads a running gateway's files as its start did, with variables, profiles and imports. */
final class ConfigFiles {
    /** What a start has before it reads any file. These name the files, and may override them. */
    private static final Set<String> NOT_FROM_FILES = Set.of(
            CommandLinePropertySource.COMMAND_LINE_PROPERTY_SOURCE_NAME,
            "spring.application.json",
            StandardEnvironment.SYSTEM_PROPERTIES_PROPERTY_SOURCE_NAME,
            StandardEnvironment.SYSTEM_ENVIRONMENT_PROPERTY_SOURCE_NAME,
            "random",
            "defaultProperties");

    private static final int MAX_FILE_BYTES = 64 << 20;

    private ConfigFiles() {}

    /** What a running gateway would see if it started now. It tells of each file that it looks for, also if there is none. */
    static ConfigurableEnvironment loadAgain(ConfigurableEnvironment started, Consumer<Path> lookedFor) {
        ConfigurableEnvironment environment = new AbstractEnvironment() {};
        started.getPropertySources().stream()
                .filter(source -> NOT_FROM_FILES.contains(source.getName()))
                .forEach(environment.getPropertySources()::addLast);
        ConfigurationPropertySources.attach(environment);
        ResourceLoader telling = new DefaultResourceLoader() {
            @Override
            public Resource getResource(String location) {
                Resource resource = super.getResource(location);
                tell(resource, lookedFor);
                return resource;
            }
        };
        ConfigDataEnvironmentPostProcessor.applyTo(environment, telling, null);
        for (PropertySource<?> source : environment.getPropertySources()) {
            if (source instanceof ConfigTreePropertySource tree) {
                for (String name : tree.getPropertyNames()) {
                    if (tree.getOrigin(name) instanceof TextResourceOrigin origin && origin.getResource() != null) {
                        tell(origin.getResource(), lookedFor);
                    }
                }
            }
        }
        return environment;
    }

    private static void tell(Resource resource, Consumer<Path> lookedFor) {
        try {
            if (resource.isFile()) {
                lookedFor.accept(resource.getFile().toPath());
            }
        } catch (IOException impossible) {
            throw new UncheckedIOException(impossible);
        }
    }

    /** A file that cannot be read counts as empty: reading the settings will say why. */
    static Digest digestOf(Path file) {
        try (InputStream content = Files.newInputStream(file)) {
            return Digest.of(content.readNBytes(MAX_FILE_BYTES));
        } catch (IOException unreadable) {
            return Digest.of(new byte[0]);
        }
    }

    /** False for what a running program adds to its environment, and for the system's properties, which it changes. */
    static boolean isReadAgain(PropertySource<?> source) {
        return source instanceof OriginTrackedMapPropertySource
                || source instanceof ConfigTreePropertySource
                || (NOT_FROM_FILES.contains(source.getName())
                        && !source.getName().equals(StandardEnvironment.SYSTEM_PROPERTIES_PROPERTY_SOURCE_NAME));
    }
}
