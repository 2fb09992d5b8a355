package dev.countersign.service.settings;

import org.springframework.boot.diagnostics.AbstractFailureAnalyzer;
import org.springframework.boot.diagnostics.FailureAnalysis;

/** Stops the start, with the key and the fix in place of a stack trace. */
final class WrongSetting extends RuntimeException {
    private static final long serialVersionUID = 1L;

    private final String fault;
    private final String fix;

    WrongSetting(String key, String fault, String fix) {
        super(key + " " + fault + ". " + fix);
        this.fault = key + " " + fault + ".";
        this.fix = fix;
    }

    static final class Analyzer extends AbstractFailureAnalyzer<WrongSetting> {
        @Override
        protected FailureAnalysis analyze(Throwable failure, WrongSetting cause) {
            return new FailureAnalysis(cause.fault, cause.fix, cause);
        }
    }
}
