package dev.countersign.books;

import dev.countersign.service.test.BehindTestGateway;
import dev.countersign.service.test.TestCallers;
import dev.countersign.service.test.TestGateway;
import java.net.URI;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.boot.test.web.server.LocalServerPort;
import org.springframework.test.context.DynamicPropertyRegistry;
import org.springframework.test.context.DynamicPropertySource;

/** The service on a real port and a real database. Each test gets a person of its own, so nothing needs cleaning. */
@SpringBootTest(
        classes = BookServiceApplication.class,
        webEnvironment = SpringBootTest.WebEnvironment.RANDOM_PORT,
        properties = {
            "server.address=127.0.0.1",
            "management.server.port=0",
            "COUNTERSIGN_DB_USER=books",
            "COUNTERSIGN_DB_PASSWORD=unused",
            "spring.reactor.netty.shutdown-quiet-period=0s",
            "logging.level.root=warn"
        })
@BehindTestGateway
public abstract class RunningService {
    @Autowired
    protected TestGateway gateway;

    @LocalServerPort
    protected int port;

    protected Person ada;

    @DynamicPropertySource
    static void database(DynamicPropertyRegistry properties) {
        properties.add("COUNTERSIGN_DB_URL", TestDatabase::url);
    }

    @BeforeEach
    protected void meetAda() {
        ada = somebody();
    }

    protected Person somebody() {
        return person("accounts", UUID.randomUUID().toString());
    }

    protected Person person(String issuer, String subject, String... roles) {
        return new Person(
                URI.create("http://127.0.0.1:" + port), gateway.token(TestCallers.named(issuer, subject, roles)));
    }

    protected static <T> List<T> atOnce(int count, IntFunction<T> task) {
        ExecutorService threads = Executors.newFixedThreadPool(count);
        try {
            List<CompletableFuture<T>> started = IntStream.range(0, count)
                    .mapToObj(i -> CompletableFuture.supplyAsync(() -> task.apply(i), threads))
                    .toList();
            return started.stream().map(CompletableFuture::join).toList();
        } finally {
            threads.shutdown();
        }
    }
}
