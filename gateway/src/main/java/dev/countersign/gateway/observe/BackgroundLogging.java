package dev.countersign.gateway.observe;

import ch.qos.logback.classic.AsyncAppender;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.Appender;
import java.util.ArrayList;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Writes the log from a thread of its own: a full pipe or a slow disk must lose lines, not stop the event loops. */
final class BackgroundLogging {
    private BackgroundLogging() {}

    static void begin() {
        if (!(LoggerFactory.getILoggerFactory() instanceof LoggerContext context)) {
            return;
        }
        var root = context.getLogger(Logger.ROOT_LOGGER_NAME);
        List<Appender<ILoggingEvent>> appenders = new ArrayList<>();
        root.iteratorForAppenders().forEachRemaining(appenders::add);
        for (Appender<ILoggingEvent> direct : appenders) {
            if (!(direct instanceof AsyncAppender)) {
                AsyncAppender background = new AsyncAppender();
                background.setContext(context);
                background.setName("background-" + direct.getName());
                // Logback drops lines below WARN once the queue is four fifths full, at about 6,500 lines.
                background.setQueueSize(8192);
                background.setNeverBlock(true);
                background.addAppender(direct);
                background.start();
                root.addAppender(background);
                root.detachAppender(direct);
            }
        }
    }
}
