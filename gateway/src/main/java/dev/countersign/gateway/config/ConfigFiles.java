package dev.countersign.gateway.config;

import dev.countersign.decision.settings.SettingsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.springframework.boot.context.config.ConfigDataEnvironmentPostProcessor;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.MapPropertySource;
import org.springframework.core.env.StandardEnvironment;

/** Loads configuration as a start of the gateway does, with variables, profiles and imports. */
public final class ConfigFiles {
    private ConfigFiles() {}

    /** The files that a command was given; later ones add to earlier ones. */
    public static ConfigurableEnvironment load(List<Path> files) {
        StandardEnvironment environment = new StandardEnvironment();
        environment.getPropertySources().addFirst(imports(files));
        ConfigDataEnvironmentPostProcessor.applyTo(environment);
        return environment;
    }

    public static MapPropertySource imports(List<Path> files) {
        Map<String, Object> imports = new LinkedHashMap<>();
        for (Path file : files) {
            if (!Files.isRegularFile(file)) {
                throw new SettingsException("--config", "there is no file " + file);
            }
            String hint = file.toString().matches(".*\\.(ya?ml|properties)") ? "" : "[.yaml]";
            imports.put("spring.config.import[" + imports.size() + "]", "file:" + file + hint);
        }
        return new MapPropertySource("--config", imports);
    }
}
