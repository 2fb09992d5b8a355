package dev.countersign.gateway;

import dev.countersign.testing.DecisionTable;
import dev.countersign.testing.GatewayRoutes;
import dev.countersign.testing.Request;
import java.util.List;
import tools.jackson.databind.JsonNode;

/** A gateway with a check port, on the routes of {@link GatewayRoutes}. */
final class Doors implements AutoCloseable {
    static final String APP = "https://app.example";

    private static Doors shared;

    final DecisionTable table = new DecisionTable();
    final String yaml = GatewayRoutes.YAML;
    /** Its file never changes. Reload is on so that it has the metrics of reloads too. */
    final Gateway gateway = new Gateway(yaml + "countersign.reload: true\n", table.placeholders());

    final JsonNode publicKeys = gateway.get(Gateway.PUBLIC_KEYS).send().json();

    Doors() {
        table.logOutAt(gateway.port());
    }

    /** One instance for all test classes, which runs until the JVM ends. A test that moves its clock must resume it. */
    static synchronized Doors shared() {
        if (shared == null) {
            shared = new Doors();
        }
        return shared;
    }

    List<DecisionTable.Row> rows() {
        return GatewayRoutes.rows(table);
    }

    /** Asks the check port about a request, as that path's proxy does. */
    Request check(String path, String method, String target, List<String> clientHeaders) {
        String host = clientHeaders.stream()
                .filter(line -> line.startsWith("Host: "))
                .map(line -> line.substring("Host: ".length()))
                .findFirst()
                .orElse("shop.example");
        List<String> ours = switch (path) {
            case "/nginx" -> List.of("X-Original-Method: " + method, "X-Original-URL: http://" + host + target);
            case "/forward-auth" ->
                List.of(
                        "X-Forwarded-Method: " + method,
                        "X-Forwarded-Proto: http",
                        "X-Forwarded-Host: " + host,
                        "X-Forwarded-Uri: " + target);
            default -> List.of("Host: " + host);
        };
        Request check = path.equals("/envoy")
                ? new Request(gateway.checkPort(), method, path + target)
                : new Request(gateway.checkPort(), "GET", path);
        ours.forEach(check::headers);
        clientHeaders.stream()
                .filter(line -> !line.matches("(Host|Upgrade|Connection): .*"))
                .filter(line ->
                        ours.stream().noneMatch(own -> own.startsWith(line.substring(0, line.indexOf(':') + 1))))
                .forEach(check::headers);
        return check;
    }

    @Override
    public void close() {
        gateway.close();
        table.close();
    }
}
