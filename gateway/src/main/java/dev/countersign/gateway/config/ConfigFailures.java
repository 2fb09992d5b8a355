package dev.countersign.gateway.config;

import dev.countersign.gateway.settings.SettingsFailureAnalyzer;
import java.io.FileNotFoundException;
import java.nio.file.NoSuchFileException;
import org.springframework.boot.context.config.ConfigDataException;
import org.springframework.boot.context.properties.bind.BindException;
import org.springframework.boot.diagnostics.FailureAnalyzedException;
import org.springframework.boot.ssl.NoSuchSslBundleException;
import org.springframework.core.NestedExceptionUtils;

/** Says in one line what is wrong with a configuration, and never quotes a value: it may be a secret. */
public final class ConfigFailures {
    private ConfigFailures() {}

    public static String describe(Throwable failure) {
        String ours = SettingsFailureAnalyzer.describe(failure);
        if (ours != null) {
            return ours;
        }
        for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
            if (cause instanceof BindException bind) {
                return bind.getName() + ": its value cannot be read as a "
                        + bind.getTarget().getType().toClass().getSimpleName() + "; see Spring Boot's reference";
            }
            if (cause instanceof ConfigDataException
                    || cause instanceof FailureAnalyzedException
                    || cause instanceof NoSuchSslBundleException
                    || cause instanceof FileNotFoundException
                    || cause instanceof NoSuchFileException) {
                return String.valueOf(cause.getMessage());
            }
        }
        return "The configuration cannot be used: "
                + NestedExceptionUtils.getMostSpecificCause(failure).getClass().getSimpleName()
                + ". Start the gateway with it to see more.";
    }
}
