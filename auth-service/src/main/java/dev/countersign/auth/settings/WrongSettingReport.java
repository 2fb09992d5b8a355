package dev.countersign.auth.settings;

import org.springframework.boot.diagnostics.AbstractFailureAnalyzer;
import org.springframework.boot.diagnostics.FailureAnalysis;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;

/** Prints a wrong setting as one sentence instead of a stack trace. */
@Order(Ordered.HIGHEST_PRECEDENCE)
final class WrongSettingReport extends AbstractFailureAnalyzer<WrongSetting> {
    @Override
    protected FailureAnalysis analyze(Throwable failure, WrongSetting cause) {
        return new FailureAnalysis(cause.getMessage(), "Correct the setting; docs/accounts.md lists them all.", cause);
    }
}
