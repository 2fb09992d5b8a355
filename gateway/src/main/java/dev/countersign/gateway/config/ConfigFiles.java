package dev.countersign.gateway.config;

import java.util.Set;
import org.springframework.boot.context.config.ConfigDataEnvironmentPostProcessor;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.env.ConfigTreePropertySource;
import org.springframework.boot.env.OriginTrackedMapPropertySource;
import org.springframework.core.env.AbstractEnvironment;
import org.springframework.core.env.CommandLinePropertySource;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.PropertySource;
import org.springframework.core.env.StandardEnvironment;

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

    private ConfigFiles() {}

    /** What a running gateway would see if it started now. */
    static ConfigurableEnvironment loadAgain(ConfigurableEnvironment started) {
        ConfigurableEnvironment environment = new AbstractEnvironment() {};
        started.getPropertySources().stream()
                .filter(source -> NOT_FROM_FILES.contains(source.getName()))
                .forEach(environment.getPropertySources()::addLast);
        ConfigurationPropertySources.attach(environment);
        ConfigDataEnvironmentPostProcessor.applyTo(environment);
        return environment;
    }

    /** False for what a running program adds to its environment, and for the system's properties, which it changes. */
    static boolean isReadAgain(PropertySource<?> source) {
        return source instanceof OriginTrackedMapPropertySource
                || source instanceof ConfigTreePropertySource
                || (NOT_FROM_FILES.contains(source.getName())
                        && !source.getName().equals(StandardEnvironment.SYSTEM_PROPERTIES_PROPERTY_SOURCE_NAME));
    }
}
