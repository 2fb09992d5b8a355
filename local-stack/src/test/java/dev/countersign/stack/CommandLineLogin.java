package dev.countersign.stack;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLEncoder;
import java.net.http.HttpRequest;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** A login of the client {@code cli} at the auth-service's pages, and the browser's cookies that it left behind. */
record CommandLineLogin(Person person, String cookies) {
    private static final String FORM = "application/x-www-form-urlencoded";
    private static final String CLIENT = "client_id=cli&redirect_uri=http://127.0.0.1/callback";
    // The example of RFC 7636, appendix B.
    private static final String VERIFIER = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";
    private static final String QUERY = "?" + CLIENT
            + "&response_type=code&scope=email&code_challenge_method=S256&code_challenge=E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM";

    static CommandLineLogin of(Api gateway, String email, String password) {
        Answer form = gateway.get("/oauth/authorize" + QUERY).expect(200);
        Answer consent = post(
                        gateway.with("Cookie", cookie(form)),
                        "/oauth/login" + QUERY,
                        hidden(form) + "&email=" + URLEncoder.encode(email, UTF_8) + "&password="
                                + URLEncoder.encode(password, UTF_8))
                .expect(200);
        String cookies = cookie(form) + "; " + cookie(consent);
        String code = post(gateway.with("Cookie", cookies), "/oauth/consent" + QUERY, hidden(consent))
                .expect(303)
                .header("Location")
                .replaceFirst(".*[?&]code=(\\w+).*", "$1");
        Answer tokens = post(
                gateway,
                "/oauth/token",
                CLIENT + "&grant_type=authorization_code&code_verifier=" + VERIFIER + "&code=" + code);
        return new CommandLineLogin(Person.from(email, tokens.expect(200)), cookies);
    }

    Exchange.Request refresh() {
        return new Exchange.Request(
                "POST",
                "/oauth/token",
                Map.of("Content-Type", FORM),
                "client_id=cli&grant_type=refresh_token&refresh_token=" + person.refreshToken());
    }

    Exchange.Request silentRequest() {
        return new Exchange.Request(
                "GET", "/oauth/authorize" + QUERY + "&prompt=none", Map.of("Cookie", cookies), null);
    }

    private static Answer post(Api gateway, String path, String form) {
        return gateway.with("Content-Type", FORM).send("POST", path, HttpRequest.BodyPublishers.ofString(form));
    }

    private static String cookie(Answer page) {
        return page.header("Set-Cookie").split(";", 2)[0];
    }

    private static String hidden(Answer page) {
        return Pattern.compile("type=\"hidden\" name=\"(\\w+)\" value=\"([^\"]*)\"")
                .matcher(page.body())
                .results()
                .map(field -> field.group(1) + "=" + field.group(2))
                .collect(Collectors.joining("&"));
    }
}
