package dev.countersign.benchmarks;

import static dev.countersign.benchmarks.Contender.SESSIONS_IN_COOKIES;
import static dev.countersign.benchmarks.Contender.SESSIONS_IN_MEMORY;
import static dev.countersign.benchmarks.Contender.SESSIONS_IN_REDIS;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.net.URLEncoder;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** The rotation with a browser's session in place of each token. */
final class Sessions {
    private Sessions() {}

    static void run(Lab lab) throws IOException {
        Contender[] contenders = {SESSIONS_IN_COOKIES, SESSIONS_IN_MEMORY, SESSIONS_IN_REDIS};
        Map<Contender, Load> loads = new EnumMap<>(Contender.class);
        for (Contender contender : contenders) {
            loads.put(contender, logInAll(lab.get(contender)));
        }
        Running.Work work = (gateway, seconds) -> gateway.start(requireNonNull(loads.get(gateway.contender)), seconds)
                .get();
        new Comparison(lab, "sessions", work, contenders).print("1,000 browser sessions in rotation", "oauth2-proxy");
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
        boolean theirs = gateway.contender.isOauth2Proxy();
        HttpResponse<String> start =
                Http.send(Http.to(gateway.target.resolve(theirs ? "/oauth2/start" : "/_countersign/login/bench")));
        String cookie = cookieIn(start);
        String url = start.headers().firstValue("Location").orElseThrow();
        String callback = "%s?code=%d.%s&state=%s"
                .formatted(
                        theirs ? "/oauth2/callback" : "/_countersign/callback/bench",
                        user,
                        StandIn.parameter(url, "nonce"),
                        URLEncoder.encode(StandIn.parameter(url, "state"), UTF_8));
        return cookieIn(Http.send(Http.to(gateway.target.resolve(callback)).header("Cookie", cookie)));
    }

    /** Skips a cookie that the response only deletes. */
    private static String cookieIn(HttpResponse<String> response) {
        return response.headers().allValues("Set-Cookie").stream()
                .map(cookie -> cookie.split(";", 2)[0])
                .filter(cookie -> cookie.indexOf('=') < cookie.length() - 1)
                .findFirst()
                .orElseThrow(() -> new Failure("A login failed: " + response.body()));
    }
}
