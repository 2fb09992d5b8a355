package dev.countersign.decision.internal.apikey;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.harness.Outcome;
import dev.countersign.decision.harness.TestDecider;
import dev.countersign.decision.harness.TokenCalls;
import dev.countersign.testing.Eventually;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Scratch;
import dev.countersign.testing.Signer;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ApiKeysTest {
    private static final String YAML = """
            countersign:
              secrets: ${secret}
              issuers:
                acme: {issuer: "${acme}", audiences: api, dpop: allowed, introspection: {client-id: gateway, client-secret: made-up}}
                keys: {api-keys-file: "${keys}"}
              services.v1: {secret: "${secret}", may-call: stock}
              routes:
                v1: {path: /v1/**, uri: "${service}", issuers: [acme, keys], token: {header: X-Api-Key}}
                admin: {path: /admin, uri: "${service}", issuers: keys, allow: "'ADMIN' in claims.roles"}
                people: {path: /people, uri: "${service}"}
            """;
    private static final String SERVICE = TokenCalls.basic("v1", TestDecider.SECRET);

    @AutoClose
    final Issuer acme = new Issuer(Signer.P256);

    private final KeyFile file = new KeyFile(Scratch.file("api-keys.yml", ""));
    private final KeyFile.Created ci = file.create("ci", List.of("ADMIN"), List.of("read", "write"), null);
    private final KeyFile.Created spare =
            file.create("ci", List.of(), List.of(), Instant.now().plus(Duration.ofDays(1)));
    private final Map<String, Object> values = Map.of("acme", acme, "keys", file.path());

    @AutoClose
    final TestDecider decider = new TestDecider(YAML, values);

    ApiKeysTest() throws IOException {}

    private Outcome get(String path, String key) {
        return decider.get(path).bearer(key).send();
    }

    @Test
    void theServiceGetsTheSameKindOfTokenWhereverTheKeyWasSent() {
        for (String header : List.of(
                "Authorization: Bearer " + ci.key(),
                "X-Api-Key: " + ci.key(),
                TokenCalls.basic("", ci.key()),
                TokenCalls.basic("git", ci.key()),
                TokenCalls.basic(ci.key(), ""))) {
            assertThat(decider.get("/v1").headers(header).send().claims())
                    .containsAllEntriesOf(Map.of(
                            "sub",
                            "keys|ci",
                            "idp",
                            "keys",
                            "sid",
                            ci.id(),
                            "roles",
                            List.of("ADMIN"),
                            "scope",
                            "read write"));
        }
        assertThat(ci.key()).matches("csk_[0-9a-f]{16}_[0-9a-f]{64}");
        get("/admin", ci.key()).assertAdmitted();
        get("/admin", spare.key()).assertRefused(403, "not_allowed");
        assertThat(get("/people", ci.key())
                        .assertRefused(403, "issuer_not_allowed")
                        .detail())
                .contains("open only routes that name it");
    }

    @Test
    void nothingInTheFileOpensARouteAndNoMangledKeyReachesAnIssuerOrTheLog() throws IOException {
        String secret = ci.key().substring(ci.key().lastIndexOf('_') + 1);
        String hash = file.list().iterator().next().hash().inHex();
        acme.seen.clear();

        for (String wrong : List.of(
                ci.key().replace(secret, hash),
                ci.key().replace(ci.id(), spare.id()),
                '"' + ci.key() + '"',
                "Bearer " + ci.key(),
                ci.key().substring(0, 60),
                "csk_" + secret,
                "csk_" + secret + "_")) {
            get("/v1", wrong).assertRefused(401, "api_key_invalid");
            get("/people", wrong).assertRefused(401, "api_key_invalid");
        }
        decider.get("/v1").dpop(ci.key(), "no-proof").send().assertRefused(401, "token_malformed");

        assertThat(acme.seen).isEmpty();
        assertThat(Files.readString(file.path()) + decider.log()).doesNotContain(secret.substring(0, 20));
        get("/v1", "an-opaque-token-with-xcsk_in-it").assertRefused(401, "token_inactive");
        assertThat(acme.seen).isNotEmpty();
    }

    @Test
    void revokingEndsTheKeysStreamsAndExchangesAndLeavesTheSubjectsOtherKey() throws IOException {
        Outcome admitted = get("/v1", ci.key());
        Outcome other = get("/v1", spare.key());
        CompletableFuture<String> stream = admitted.becomeStream();
        String internal = admitted.token().text();
        TokenCalls calls = new TokenCalls(decider);
        calls.exchange(SERVICE, internal, "stock").assertIssued();

        file.revoke(ci.id());

        assertThat(stream).succeedsWithin(Eventually.PATIENCE).isEqualTo("api_key_invalid");
        get("/v1", ci.key()).assertRefused(401, "api_key_invalid");
        calls.exchange(SERVICE, internal, "stock").assertDenied("400 invalid_request api_key_invalid");
        assertThat(admitted.isRevoked()).isTrue();
        assertThat(other.isRevoked()).isFalse();
        calls.exchange(SERVICE, other.token().text(), "stock").assertIssued();
    }

    @Test
    void anExpiryOrABlockEndsAKeyThatIsInUse() {
        CompletableFuture<String> stream = get("/v1", spare.key()).becomeStream();

        decider.clock.advance(Duration.ofDays(1).plusSeconds(1));

        get("/v1", spare.key()).assertRefused(401, "token_expired");
        assertThat(stream).succeedsWithin(Eventually.PATIENCE).isEqualTo("token_expired");
        get("/v1", ci.key()).assertAdmitted();
        decider.reconfigure(YAML + "countersign.blocked: 'keys|ci'");
        get("/v1", ci.key()).assertRefused(403, "caller_blocked");
    }

    /** The comment makes the file one of those that are watched by their size and date. */
    @ParameterizedTest
    @ValueSource(ints = {0, 100_000})
    void aBrokenFileChangesNothingAndAnEditedRoleReachesTokensAndStreams(int padding) throws IOException {
        String good = "# a comment\n".repeat(padding / 12) + Files.readString(file.path());
        CompletableFuture<String> stream = get("/admin", ci.key()).becomeStream();

        Files.writeString(file.path(), good.replace("roles:", "rolls:"));
        eventually(() -> assertThat(decider.fileFailure("keys")).contains("there is no field \"rolls\""));
        Files.delete(file.path());
        eventually(() -> assertThat(decider.log()).contains("Keeping the earlier keys", "rolls", "there is no file"));
        assertThat(get("/v1", ci.key()).claims()).containsEntry("roles", List.of("ADMIN"));
        assertThat(stream).isNotDone();

        Files.writeString(file.path(), good.replace("ADMIN", "GUEST"));
        assertThat(stream).succeedsWithin(Eventually.PATIENCE).isEqualTo("not_allowed");
        assertThat(get("/v1", ci.key()).claims()).containsEntry("roles", List.of("GUEST"));
        eventually(() -> assertThat(decider.fileFailure("keys")).isNull());
    }

    @Test
    void aKeyThatTwoIssuersListCountsForTheOneThatTheRouteNames() {
        decider.reconfigure(YAML + """
                countersign.issuers.partners: {api-keys-file: "${keys}", subject-prefix: "p:", allow: "request.method == 'GET'"}
                countersign.routes.partners: {path: /partners, uri: "${service}", issuers: partners}
                """);

        assertThat(get("/partners", ci.key()).claims()).containsEntry("sub", "p:ci");
        assertThat(get("/v1", ci.key()).claims()).containsEntry("sub", "keys|ci");
        decider.request("POST", "/partners").bearer(ci.key()).send().assertRefused(403, "not_allowed");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            countersign.issuers.keys.audiences: api                       | countersign.issuers.keys.audiences: there is no such key
            countersign.issuers.more.api-keys-file: absent.yml            | countersign.issuers.more.api-keys-file: there is no file
            countersign.issuers.more.api-key-file: absent.yml             | did you mean api-keys-file?
            countersign.services.v1.workload: {issuer: keys, subject: ci} | keys has no tokens
            """)
    void aWrongSettingStopsTheStart(String line, String complaint) {
        assertThat(TestDecider.complaint(YAML + line, values)).contains(complaint);
    }
}
