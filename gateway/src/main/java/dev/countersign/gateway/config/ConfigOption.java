package dev.countersign.gateway.config;

import dev.countersign.decision.internal.settings.SettingsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.springframework.boot.context.config.ConfigDataEnvironmentPostProcessor;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.MapPropertySource;
import org.springframework.core.env.StandardEnvironment;
import picocli.CommandLine.Option;

/** {@code --config}, for the commands. */
public final class ConfigOption {
    @Option(
            names = "--config",
            required = true,
            paramLabel = "FILE",
            description = "The gateway's configuration; later files add to earlier ones.")
    private List<Path> files = new ArrayList<>();

    /** As the gateway would see it, with variables, profiles and imports. */
    public ConfigurableEnvironment load() {
        StandardEnvironment environment = new StandardEnvironment();
        environment.getPropertySources().addFirst(new MapPropertySource("--config", imports()));
        ConfigDataEnvironmentPostProcessor.applyTo(environment);
        return environment;
    }

    /** The arguments with which the gateway would be started on these files. */
    public String[] asArguments() {
        return imports().entrySet().stream().map(file -> "--" + file).toArray(String[]::new);
    }

    private Map<String, Object> imports() {
        Map<String, Object> imports = new LinkedHashMap<>();
        for (Path file : files) {
            if (!Files.isRegularFile(file)) {
                throw new SettingsException("--config", "there is no file " + file);
            }
            String hint = file.toString().matches(".*\\.(ya?ml|properties)") ? "" : "[.yaml]";
            imports.put("spring.config.import[" + imports.size() + "]", "file:" + file + hint);
        }
        return imports;
    }
}
