package dev.countersign.gateway;

import dev.countersign.decision.internal.settings.SettingsException;
import java.util.Map;
import org.springframework.boot.EnvironmentPostProcessor;
import org.springframework.boot.SpringApplication;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.MapPropertySource;

/** Puts the management port next to the main one unless it is set, and never on it. */
public final class ManagementPort implements EnvironmentPostProcessor {
    private static final String KEY = "management.server.port";

    @Override
    public void postProcessEnvironment(ConfigurableEnvironment environment, SpringApplication application) {
        int main = port(environment, "server.port", 8080);
        int management = port(environment, KEY, main <= 0 ? main : main + 1);
        if (main > 0 && management == main) {
            throw new SettingsException(
                    KEY, "it must differ from server.port, or clients could read health and metrics");
        }
        environment.getPropertySources().addLast(new MapPropertySource("managementPort", Map.of(KEY, management)));
    }

    private static int port(ConfigurableEnvironment environment, String key, int fallback) {
        String text = environment.getProperty(key, Integer.toString(fallback)).strip();
        if (!text.matches("-1|\\d{1,5}") || Integer.parseInt(text) > 65_535) {
            throw new SettingsException(key, "it must be a port number, up to 65535");
        }
        return Integer.parseInt(text);
    }
}
