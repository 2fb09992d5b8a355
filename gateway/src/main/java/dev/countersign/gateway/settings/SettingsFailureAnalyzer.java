package dev.countersign.gateway.settings;

import dev.countersign.decision.internal.settings.SettingsException;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.BindException;
import org.springframework.boot.diagnostics.FailureAnalysis;
import org.springframework.boot.diagnostics.FailureAnalyzer;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;

/** Turns a start that failed on its configuration into a few lines, in place of a stack trace. */
public final class SettingsFailureAnalyzer implements FailureAnalyzer {

    @Override
    public @Nullable FailureAnalysis analyze(Throwable failure) {
        String problem = describe(failure);
        return problem == null
                ? null
                : new FailureAnalysis(
                        problem,
                        "Correct the configuration; docs/reference/configuration.md lists every key.",
                        failure);
    }

    /** What is wrong with the configuration, or null if the failure is not about it. */
    public static @Nullable String describe(Throwable failure) {
        for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
            if (cause instanceof SettingsException) {
                return cause.getMessage();
            }
            // Not the parser's whole message: that quotes the line, and a secret with * or ! reads as alias or tag.
            if (cause instanceof MarkedYAMLException yaml && yaml.getProblemMark() != null) {
                return "The configuration is not valid YAML at line "
                        + (yaml.getProblemMark().getLine() + 1)
                        + ", column " + (yaml.getProblemMark().getColumn() + 1) + ": "
                        + String.valueOf(yaml.getProblem()).replaceFirst("(?<=alias|tag).*", "")
                        + ". Indent with spaces, and put quotes around a value with ${...}, * or a colon in it.";
            }
            if (cause instanceof YAMLException) {
                return "The configuration cannot be read as YAML. Save it as plain text in UTF-8.";
            }
            if (cause instanceof BindException bind && bind.getName().toString().startsWith("spring.cloud.gateway")) {
                return bind.getName() + ": its value cannot be read; see Spring Cloud Gateway's reference";
            }
        }
        return null;
    }
}
