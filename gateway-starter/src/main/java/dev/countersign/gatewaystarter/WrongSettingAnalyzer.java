package dev.countersign.gatewaystarter;

import dev.countersign.decision.internal.settings.SettingsException;
import org.springframework.boot.diagnostics.AbstractFailureAnalyzer;
import org.springframework.boot.diagnostics.FailureAnalysis;

/** Names the key and the fix, in place of a stack trace. */
final class WrongSettingAnalyzer extends AbstractFailureAnalyzer<SettingsException> {
    @Override
    protected FailureAnalysis analyze(Throwable failure, SettingsException wrong) {
        return new FailureAnalysis(
                wrong.getMessage(),
                "Correct the configuration; Countersign's docs/guides/spring-cloud-gateway.md has the keys.",
                wrong);
    }
}
