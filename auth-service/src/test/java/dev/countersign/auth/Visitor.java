package dev.countersign.auth;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.nimbusds.oauth2.sdk.util.URLUtils;
import java.net.URLEncoder;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.springframework.web.util.HtmlUtils;

/** A browser at the provider's pages, with the client that sent it there. */
final class Visitor {
    static final String SITE = "https://shop.example";
    static final String ISSUER = SITE + "/oauth";
    static final String WEB = "https://app.example/callback";
    static final String CLI = "http://127.0.0.1:50123/callback";
    static final String SECRET = "made+up/for=tests";
    // The example of RFC 7636, appendix B.
    static final String VERIFIER = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";
    static final String CHALLENGE = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM";

    private static final Pattern HIDDEN = Pattern.compile("type=\"hidden\" name=\"(\\w+)\" value=\"([^\"]*)\"");

    final Map<String, String> cookies = new LinkedHashMap<>();
    private final Replica replica;

    Visitor() {
        this(Rig.TWO);
    }

    Visitor(Replica replica) {
        this.replica = replica;
    }

    static Map<String, Object> withProvider(Map<String, Object> others) {
        Map<String, Object> settings = new HashMap<>(others);
        settings.put("countersign.accounts.public-url", SITE);
        settings.put("countersign.accounts.clients.web.secret", SECRET);
        settings.put("countersign.accounts.clients.web.redirect-uris", WEB);
        settings.put(
                "countersign.accounts.clients.cli.redirect-uris", "http://127.0.0.1/callback,com.example.app:/done");
        return settings;
    }

    /** A good request of the client {@code web}, with these changes. Null takes a parameter out. */
    static String request(String... changes) {
        return "/oauth/authorize?"
                + encode(
                        changes,
                        "client_id",
                        "web",
                        "redirect_uri",
                        WEB,
                        "response_type",
                        "code",
                        "scope",
                        "openid",
                        "state",
                        "s t&ate",
                        "code_challenge",
                        CHALLENGE,
                        "code_challenge_method",
                        "S256");
    }

    static String cliRequest(String scope) {
        return request("client_id", "cli", "redirect_uri", CLI, "scope", scope);
    }

    static String encode(String[] changes, String... usual) {
        Map<String, String> all = new LinkedHashMap<>();
        for (String[] pairs : List.of(usual, changes)) {
            for (int i = 0; i < pairs.length; i += 2) {
                all.put(pairs[i], pairs[i + 1]);
            }
        }
        return all.entrySet().stream()
                .filter(pair -> pair.getValue() != null)
                .map(pair -> pair.getKey() + "=" + URLEncoder.encode(pair.getValue(), UTF_8))
                .collect(Collectors.joining("&"));
    }

    Response open(String path) {
        return send(replica.call("GET " + path));
    }

    Response submit(Response page, String... typed) {
        return send(form(page, typed));
    }

    Call form(Response page, String... typed) {
        String html = page.response().body();
        String[] hidden = HIDDEN.matcher(html)
                .results()
                .flatMap(field -> Stream.of(field.group(1), field.group(2)))
                .toArray(String[]::new);
        String action =
                HtmlUtils.htmlUnescape(html.replaceFirst("(?s).*<form method=\"post\" action=\"([^\"]*)\".*", "$1"));
        return replica.call("POST " + action).header("Origin", SITE).form(encode(typed, hidden));
    }

    Response send(Call call) {
        if (!cookies.isEmpty()) {
            call.header("Cookie", String.join("; ", cookies.values()));
        }
        Response response = call.send();
        for (String set : response.response().headers().allValues("Set-Cookie")) {
            cookies.put(set.split("=", 2)[0], set.split(";", 2)[0]);
        }
        return response;
    }

    Response logIn(String request, String email) {
        return submit(open(request).is(200), "email", email, "password", Replica.PASSWORD);
    }

    /** Logs in at the client {@code web}. */
    Login atWeb(String email) {
        return Login.of(redeem(logIn(request(), email)).send());
    }

    /** Allows the client {@code cli}, in a browser that is logged in. */
    Login atCli(String scope) {
        return Login.of(redeem(
                        submit(open(cliRequest(scope)).is(200)),
                        "client_id",
                        "cli",
                        "client_secret",
                        null,
                        "redirect_uri",
                        CLI)
                .send());
    }

    static Map<String, String> sentTo(String callback, Response redirect) {
        String location = redirect.is(303).header("Location");
        assertThat(location).startsWith(callback + "?");
        return URLUtils.parseParameters(location.substring(callback.length() + 1)).entrySet().stream()
                .collect(Collectors.toMap(
                        Map.Entry::getKey, pair -> pair.getValue().get(0)));
    }

    Call redeem(Response redirect, String... changes) {
        String code = redirect.is(303).header("Location").replaceFirst(".*[?&]code=(\\w+).*", "$1");
        return replica.call("POST /oauth/token")
                .form(encode(
                        changes,
                        "client_id",
                        "web",
                        "client_secret",
                        SECRET,
                        "grant_type",
                        "authorization_code",
                        "code",
                        code,
                        "redirect_uri",
                        WEB,
                        "code_verifier",
                        VERIFIER));
    }

    Call refresh(Login login, String... changes) {
        return replica.call("POST /oauth/token")
                .form(encode(
                        changes,
                        "client_id",
                        "web",
                        "client_secret",
                        SECRET,
                        "grant_type",
                        "refresh_token",
                        "refresh_token",
                        login.refreshToken()));
    }

    Call revoke(String token, String... changes) {
        return replica.call("POST /oauth/revoke")
                .form(encode(changes, "client_id", "web", "client_secret", SECRET, "token", token));
    }

    Call userInfo(String token) {
        return replica.call("GET /oauth/userinfo").header("Authorization", "Bearer " + token);
    }

    boolean isLoggedIn() {
        return sentTo(WEB, open(request("prompt", "none"))).containsKey("code");
    }
}
