package dev.countersign.gateway;

import ch.qos.logback.classic.AsyncAppender;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import java.util.function.Consumer;
import org.slf4j.LoggerFactory;

/**
 * Passes on each line of this JVM's log, on the thread that logs it. It extends {@link AsyncAppender} only because the
 * gateway puts any other appender behind a queue, and a test would then race with the thread that empties the queue.
 */
final class LogRecorder extends AsyncAppender {
    private static final Logger ROOT = (Logger) LoggerFactory.getLogger(Logger.ROOT_LOGGER_NAME);

    private final Consumer<String> lines;

    LogRecorder(Consumer<String> lines) {
        this.lines = lines;
        setContext(ROOT.getLoggerContext());
    }

    /** Does nothing if it is recording already. */
    @Override
    public void start() {
        ROOT.addAppender(this);
    }

    @Override
    public void stop() {
        ROOT.detachAppender(this);
    }

    @Override
    public void doAppend(ILoggingEvent event) {
        String trace = event.getThrowableProxy() == null ? "" : ThrowableProxyUtil.asString(event.getThrowableProxy());
        lines.accept(event.getLevel() + " " + event.getFormattedMessage() + trace + "\n");
    }
}
