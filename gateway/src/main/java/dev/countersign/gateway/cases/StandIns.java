package dev.countersign.gateway.cases;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.decision.internal.settings.Section;
import dev.countersign.tokens.Digest;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.RequestIds;
import io.jsonwebtoken.Jwts;
import io.jsonwebtoken.security.Keys;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.util.StringUtils;

/**
 * Stands in for all that a gateway gets from outside. Each issuer gets a secret that exists only in this process, and
 * the cases' tokens are signed with it. So no code anywhere skips a signature.
 */
final class StandIns implements AutoCloseable {
    /** Each of these needs a secret, a file or the network, or judges only the form of a token. */
    private static final List<String> REMOVED = List.of(StringUtils.tokenizeToStringArray("""
            redis check error-page routes.*.uri routes.*.filters
            services.*.secret services.*.secret-file
            authorizers.*.uri authorizers.*.ca-file authorizers.*.bearer-file
            issuers.*.jwks-uri issuers.*.key-file issuers.*.secret issuers.*.secret-file issuers.*.api-keys-file
            issuers.*.discovery-uri issuers.*.ca-file issuers.*.bearer-file issuers.*.login.client-secret
            issuers.*.algorithms issuers.*.types issuers.*.decryption-key-file issuers.*.dpop
            issuers.*.introspection issuers.*.revocations issuers.*.back-channel-logout
            """, " \n"));

    private static final String NEVER_CALLED = "https://never-called.invalid/never-called";

    private final String secret = RequestIds.create() + RequestIds.create();
    private final IdentityHashMap<Case, String> apiKeys = new IdentityHashMap<>();
    private final List<Path> keyFiles = new ArrayList<>();

    /** The configuration with stand-ins, and with every other rule as it was. */
    Section putInto(Section root, List<Case> cases, Instant now) throws IOException {
        // With a check port, which is never opened, a route needs no URL.
        Map<String, String> added = new LinkedHashMap<>(Map.of("check.port", "0"));
        for (Map.Entry<String, Section> issuer : root.at("issuers").named().entrySet()) {
            String prefix = "issuers." + issuer.getKey() + ".";
            if (issuer.getValue().at("api-keys-file").isSet()) {
                added.put(
                        prefix + "api-keys-file",
                        keyFileOf(issuer.getKey(), cases, now).toString());
                continue;
            }
            added.put(prefix + "secret", secret);
            if (issuer.getValue().at("login").isSet()) {
                added.put(prefix + "discovery-uri", NEVER_CALLED);
                added.put(prefix + "login.client-secret", secret);
            }
        }
        root.at("services").named().keySet().forEach(name -> added.put("services." + name + ".secret", secret + name));
        root.at("authorizers")
                .named()
                .keySet()
                .forEach(name -> added.put("authorizers." + name + ".uri", NEVER_CALLED));
        return root.rewritten(REMOVED, added);
    }

    private Path keyFileOf(String issuer, List<Case> cases, Instant now) throws IOException {
        List<String> entries = new ArrayList<>();
        for (Case given : cases) {
            if (issuer.equals(given.issuer())) {
                String id = Integer.toString(apiKeys.size());
                String key = "csk_" + id + "_" + secret;
                Map<String, Object> entry = given.blaming(() -> Claims.ofApiKey(given, now));
                entry.put("id", id);
                entry.put("sha256", Digest.of(key.getBytes(UTF_8)).inHex());
                entries.add("- " + new String(Json.write(entry), UTF_8));
                apiKeys.put(given, key);
            }
        }
        Path file = Files.createTempFile("countersign-test-keys", ".yml");
        keyFiles.add(file);
        return Files.write(file, entries);
    }

    /** Null unless the case's issuer is a file of keys. */
    @Nullable
    String apiKeyOf(Case given) {
        return apiKeys.get(given);
    }

    String tokenWith(Map<String, Object> claims) {
        return Jwts.builder()
                .content(Json.write(claims))
                .signWith(Keys.hmacShaKeyFor(secret.getBytes(UTF_8)), Jwts.SIG.HS256)
                .compact();
    }

    @Override
    public void close() throws IOException {
        for (Path file : keyFiles) {
            Files.deleteIfExists(file);
        }
    }
}
