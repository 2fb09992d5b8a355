package dev.countersign.benchmarks;

import static dev.countersign.benchmarks.Contender.NO_SESSIONS;
import static dev.countersign.benchmarks.Contender.SESSIONS_IN_MEMORY;
import static dev.countersign.benchmarks.Contender.SESSIONS_IN_REDIS;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** The rotation with a browser's session in place of each token. */
final class Sessions {
    private Sessions() {}

    static void run(Lab lab) throws IOException {
        Map<Contender, Load> loads = Map.of(
                NO_SESSIONS, Throughput.rotating(lab),
                SESSIONS_IN_MEMORY, logInAll(lab.get(SESSIONS_IN_MEMORY)),
                SESSIONS_IN_REDIS, logInAll(lab.get(SESSIONS_IN_REDIS)));
        Running.Work work = (gateway, seconds) -> gateway.start(requireNonNull(loads.get(gateway.contender)), seconds)
                .get();
        Comparison comparison =
                new Comparison(lab, "sessions", work, NO_SESSIONS, SESSIONS_IN_MEMORY, SESSIONS_IN_REDIS);
        comparison.print("1,000 browser sessions in rotation", "bearer");
        double worse = Math.min(
                comparison.ratio(SESSIONS_IN_MEMORY, Round::rate), comparison.ratio(SESSIONS_IN_REDIS, Round::rate));
        Report.target("0.8 of the rate with bearer tokens", worse >= 0.8, Report.text("%.2f", worse));
    }

    private static Load logInAll(Running gateway) throws IOException {
        List<String> cookies = IntStream.range(0, Throughput.ROTATING_TOKENS)
                .mapToObj(user -> logIn(gateway, user))
                .toList();
        String forged = cookies.get(0).replaceFirst("=.{8}", "=AAAAAAAA");
        if (Http.send(Http.to(gateway.target).header("Cookie", forged)).statusCode() != 401) {
            throw new Failure(gateway.contender + " does not refuse a forged cookie.");
        }
        Path file = Files.write(Lab.FOLDER.resolve("cookies-" + gateway.contender), cookies);
        return new Load(file, 0, true, Load.CONNECTIONS, "2xx", "GET", "");
    }

    private static String logIn(Running gateway, int user) {
        HttpResponse<String> start = Http.send(Http.to(gateway.target.resolve("/_countersign/login/web")));
        String cookie = cookieIn(start);
        String url = start.headers().firstValue("Location").orElseThrow();
        String callback = "/_countersign/callback/web?code=%d.%s&state=%s"
                .formatted(user, StandIn.parameter(url, "nonce"), StandIn.parameter(url, "state"));
        return cookieIn(Http.send(Http.to(gateway.target.resolve(callback)).header("Cookie", cookie)));
    }

    private static String cookieIn(HttpResponse<String> response) {
        return response.headers()
                .firstValue("Set-Cookie")
                .orElseThrow(() -> new Failure("A login failed: " + response.body()))
                .split(";", 2)[0];
    }
}
