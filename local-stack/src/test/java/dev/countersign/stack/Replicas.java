package dev.countersign.stack;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import java.util.function.Consumer;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.ParameterResolver;

/**
 * Two of each program with 256 MB of heap each, and beside the shipped routes one to an {@link Upstream}. The data and
 * logs stay under target/ for reading after a failure.
 */
record Replicas(Stack stack, Upstream upstream) implements AutoCloseable {
    static final List<String> QUICK_START =
            List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Xmn64m", "-XX:MetaspaceSize=128m");

    /** The shipped configuration gives the book-service no entry under {@code services}; this one does. */
    static final String BOOK_SERVICE_SECRET = "secret." + UUID.randomUUID();

    static Replicas start(String name, Consumer<Instance> change) {
        try {
            Path folder = Project.file("local-stack/target/stacks").resolve(name);
            DataDirectory.deleteTree(folder);
            Upstream upstream = new Upstream();
            Path config = Files.writeString(
                    Files.createDirectories(folder).resolve("gateway.yml"), """
                    countersign:
                      issuers:
                        PARTNER
                        bloated: {issuer: 'https://bloated.example', audiences: [shop], jwks-uri: UPSTREAM/huge-key-set}
                      services:
                        book-service: {secret: SECRET, may-call: auth-service}
                      routes:
                        odd: {path: /odd/**, uri: UPSTREAM, timeout: 2m}
                        as-auth: {path: /as/auth-service/token, uri: UPSTREAM, audience: auth-service}
                        as-books: {path: /as/book-service/token, uri: UPSTREAM, audience: book-service}
                        careless: {path: /careless/**, uri: '${BOOK_SERVICE_URI}', audience: book-service, filters: StripPrefix=1}
                        impatient: {path: /impatient/**, uri: UPSTREAM, timeout: 2s}
                    """.replace("SECRET", BOOK_SERVICE_SECRET)
                            .replace("PARTNER", Partner.ISSUER)
                            .replace("UPSTREAM", upstream.uri()));
            Stack stack = Stack.in(folder)
                    .replicas(2)
                    .gatewayConfig(config)
                    .environment(Program.GATEWAY, "ACCOUNTS_REQUESTS_PER_MINUTE", "1000000")
                    .jvmOptions("-Xmx256m", "-XX:MaxDirectMemorySize=128m")
                    .jvmOptions(QUICK_START.toArray(String[]::new))
                    .each(change)
                    .start();
            return new Replicas(stack, upstream);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    Api gateway(int replica) {
        return Api.at(stack.instance(Program.GATEWAY, replica));
    }

    /** The internal token that the service would get for that person. */
    String internalToken(int gateway, Person person, Program service) {
        return gateway(gateway)
                .as(person)
                .get("/as/" + service.module() + "/token")
                .expect(200)
                .body();
    }

    List<Api> gateways() {
        return List.of(gateway(0), gateway(1));
    }

    @Override
    public void close() throws IOException {
        stack.close();
        upstream.close();
    }

    /**
     * Hands one running set to every test that takes it as a parameter. Tests leave it as they found it. They must be tagged
     * "heavy", because only those run one class at a time.
     */
    static final class Shared implements ParameterResolver {
        @Override
        public boolean supportsParameter(ParameterContext parameter, ExtensionContext context) {
            return parameter.getParameter().getType() == Replicas.class;
        }

        @Override
        public Replicas resolveParameter(ParameterContext parameter, ExtensionContext context) {
            return context.getRoot()
                    .getStore(ExtensionContext.Namespace.GLOBAL)
                    .computeIfAbsent(Replicas.class, key -> start("shared", instance -> {}), Replicas.class);
        }
    }
}
