package dev.countersign.stack;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import tools.jackson.core.type.TypeReference;

/** The fixtures of one format version: what a release stored, how it was configured, and what it served from that. */
record Format(String version) {
    static final List<Program> SERVICES = List.of(Program.AUTH, Program.BOOKS);

    static final List<String> CONFIG_FILES = List.of("gateway.yml", "account-deletion.yml", "account-login.yml");
    private static final Path ALL = Project.file("local-stack/src/test/formats");

    static List<Format> all() throws IOException {
        try (Stream<Path> folders = Files.list(ALL)) {
            return folders.filter(Files::isDirectory)
                    .sorted()
                    .map(folder -> new Format(folder.getFileName().toString()))
                    .toList();
        }
    }

    Path file(String name) {
        return ALL.resolve(version).resolve(name);
    }

    Path dump(Program service) {
        return file(Postgres.database(service) + ".sql");
    }

    Path gatewayKeyIds() {
        return file("gateway-key-ids.txt");
    }

    /** A key's id is its thumbprint. */
    static List<String> publishedKeyIds(Stack stack) {
        return Api.at(stack.uri())
                .get("/.well-known/countersign/jwks.json")
                .expect(200)
                .json()
                .findValuesAsString("kid");
    }

    /** A stack in that new directory, with this version's secrets, variables and gateway configuration. */
    StackPlan plan(Path data) {
        Shell.script(data, Map.of("SECRETS", file("secrets").toString()), "cp -R \"$SECRETS\" .");
        Map<String, Map<String, String>> variables =
                Api.JSON.readValue(file("variables.json"), new TypeReference<>() {});
        StackPlan plan = Stack.in(data)
                .jvmOptions(Replicas.QUICK_START.toArray(String[]::new))
                .each(instance -> instance.environment()
                        .putAll(variables.getOrDefault(instance.program().module(), Map.of())));
        plan.gatewayConfigs.clear();
        CONFIG_FILES.stream().map(this::file).filter(Files::exists).forEach(plan.gatewayConfigs::add);
        if (!deletesAccounts()) {
            plan.each(instance -> instance.environment()
                    .keySet()
                    .removeIf(variable -> variable.matches(".*(SERVICE_SECRET|_ERASURE_.*)")));
        }
        if (!logsBrowsersIn()) {
            plan.each(instance -> instance.environment()
                    .keySet()
                    .removeIf(variable ->
                            variable.matches(".*(_CLIENTS_.*|PUBLIC_?URL|_SITES|_DISCOVERY_URI|_LOGIN_SECRET)")));
        }
        return plan;
    }

    boolean logsBrowsersIn() {
        return Files.exists(file("account-login.yml"));
    }

    boolean deletesAccounts() {
        return Files.exists(file("account-deletion.yml"));
    }

    List<Exchange> exchanges() {
        return List.of(Api.JSON.readValue(file("exchanges.json"), Exchange[].class));
    }

    @Override
    public String toString() {
        return "format version " + version;
    }
}
