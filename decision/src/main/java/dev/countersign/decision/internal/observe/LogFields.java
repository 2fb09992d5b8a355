package dev.countersign.decision.internal.observe;

import dev.countersign.tokens.Json;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.StringJoiner;
import org.slf4j.spi.LoggingEventBuilder;

/** The named values of a log line: in its text, and as fields of their own where the log is JSON. */
public final class LogFields {
    private final Map<String, Object> fields = new LinkedHashMap<>();
    private final StringJoiner text = new StringJoiner(" ");

    /** For a value that is ours, or known to be harmless. */
    public LogFields add(String name, Object value) {
        fields.put(name, value);
        text.add(name + "=" + value);
        return this;
    }

    /** For a stranger's text, which must not pass for further fields or lines. */
    public LogFields addQuoted(String name, String value) {
        fields.put(name, value);
        text.add(name + "=" + Json.ascii(value));
        return this;
    }

    public LoggingEventBuilder putOn(LoggingEventBuilder line) {
        LoggingEventBuilder filled = line;
        for (Map.Entry<String, Object> field : fields.entrySet()) {
            filled = filled.addKeyValue(field.getKey(), field.getValue());
        }
        return filled;
    }

    @Override
    public String toString() {
        return text.toString();
    }
}
