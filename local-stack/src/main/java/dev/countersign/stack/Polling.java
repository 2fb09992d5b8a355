package dev.countersign.stack;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.time.Duration;
import java.util.function.BooleanSupplier;
import java.util.regex.Pattern;

final class Polling {
    private Polling() {}

    /** Reads a response, and says whether it is the one that we wait for. */
    private interface Judge {
        boolean accepts(HttpURLConnection response) throws IOException;
    }

    static boolean answersOk(URI address) {
        return answers(address, response -> response.getResponseCode() == HttpURLConnection.HTTP_OK);
    }

    /** Whether it responds with 200, or else with a body in which the pattern is found. */
    static boolean answersOkOr(Pattern pattern, URI address) {
        return answers(
                address,
                response -> response.getResponseCode() == HttpURLConnection.HTTP_OK
                        || (response.getErrorStream() != null
                                && pattern.matcher(new String(
                                                response.getErrorStream().readAllBytes(), UTF_8))
                                        .find()));
    }

    private static boolean answers(URI address, Judge judge) {
        try {
            var connection = (HttpURLConnection) address.toURL().openConnection(Proxy.NO_PROXY);
            connection.setConnectTimeout(5_000);
            connection.setReadTimeout(15_000);
            try {
                return judge.accepts(connection);
            } finally {
                connection.disconnect();
            }
        } catch (IOException notListening) {
            return false;
        }
    }

    /** Whether the condition came true in time. */
    static boolean until(Duration limit, BooleanSupplier condition) {
        long deadline = System.nanoTime() + limit.toNanos();
        while (!condition.getAsBoolean()) {
            if (System.nanoTime() - deadline > 0) {
                return false;
            }
            try {
                Thread.sleep(100);
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
                throw new StackFailure("Interrupted while waiting", e);
            }
        }
        return true;
    }
}
