package dev.countersign.gateway;

import dev.countersign.testing.Server;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** config/gateway.yml, with routes of a user's own added to it. */
class ShippedRoutesTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            path: /other            | 302
            path: /**               | 200
            path: /, methods: [GET] | 200
            """)
    void theRedirectToTheDocsGivesWayToAnyOtherRoute(String route, int status) throws IOException {
        String shipped = Files.readString(Path.of(System.getProperty("test.project-root"), "config", "gateway.yml"));
        String own =
                "\n---\ncountersign.routes.mine: {%s, access: public, uri: '${BOOK_SERVICE_URI}'}".formatted(route);

        try (Server service = new Server();
                Gateway gateway = new Gateway(
                        shipped + own,
                        Map.of(
                                "COUNTERSIGN_SECRET",
                                Gateway.SECRET,
                                "AUTH_SERVICE_URI",
                                service,
                                "BOOK_SERVICE_URI",
                                service))) {
            gateway.get("/").send().assertStatus(status);
        }
    }
}
