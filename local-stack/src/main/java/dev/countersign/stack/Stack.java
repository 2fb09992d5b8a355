package dev.countersign.stack;

import java.net.URI;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** PostgreSQL and the three programs, wired to each other. */
public final class Stack implements AutoCloseable {
    static final int PORTS_PER_REPLICA = 10;

    private final DataDirectory data;
    private final Set<Program> toStart;
    private final Postgres postgres;
    private final Administrator administrator;
    private final List<Instance> instances = new ArrayList<>();

    public static StackPlan in(Path dataDirectory) {
        return new StackPlan(dataDirectory);
    }

    Stack(StackPlan plan, DataDirectory data) {
        int port = plan.port != 0 ? plan.port : Ports.freeBlock(plan.replicas * PORTS_PER_REPLICA);
        this.data = data;
        this.toStart = Set.copyOf(plan.programs);
        this.postgres = new Postgres(data, port + Postgres.PORT_OFFSET, Unprivileged.onThisMachine());
        this.administrator = Administrator.of(data);
        for (Program program : Program.values()) {
            for (int replica = 0; replica < plan.replicas; replica++) {
                instances.add(new Instance(program, replica, port + replica * PORTS_PER_REPLICA, data));
            }
        }
        for (Instance instance : instances) {
            wire(instance, plan.gatewayConfigs);
            plan.changes.forEach(change -> change.accept(instance));
        }
        children().forEach(Child::stopLeftover);
        children().forEach(child -> child.ports().forEach(own -> Ports.requireFree(own, child.name())));
    }

    /** The address of the first gateway. */
    public URI uri() {
        return instance(Program.GATEWAY, 0).uri();
    }

    /** The first gateway by the name that people are told. */
    public String publicUrl() {
        return "http://localhost:" + uri().getPort();
    }

    public Postgres postgres() {
        return postgres;
    }

    /** Replicas count from 0. */
    public Instance instance(Program program, int replica) {
        return instances(program).get(replica);
    }

    public List<Instance> instances(Program program) {
        return instances.stream()
                .filter(instance -> instance.program() == program)
                .toList();
    }

    public List<Instance> instances() {
        return List.copyOf(instances);
    }

    public Administrator administrator() {
        return administrator;
    }

    public Path mailDirectory() {
        return data.folder("mail");
    }

    /** Starts whatever is not running, all at once, and reports each child when it is ready. */
    public void start(Consumer<Child> onReady) {
        List<Instance> wanted = instances.stream()
                .filter(instance -> toStart.contains(instance.program()))
                .toList();
        postgres.start();
        onReady.accept(postgres);
        wanted.forEach(Child::launch);
        for (Instance instance : wanted) {
            instance.awaitReady();
            onReady.accept(instance);
        }
        if (toStart.containsAll(Set.of(Program.GATEWAY, Program.AUTH))) {
            instances(Program.GATEWAY).forEach(Instance::awaitRevocations);
        }
    }

    /** Gateways first and PostgreSQL last, so that requests under way can finish. */
    @Override
    public synchronized void close() {
        retireTogether(instances(Program.GATEWAY));
        retireTogether(instances);
        postgres.retire();
        data.close();
    }

    private static void retireTogether(List<Instance> group) {
        group.forEach(Child::giveNotice);
        group.forEach(Child::retire);
    }

    DataDirectory data() {
        return data;
    }

    List<Child> children() {
        return Stream.concat(instances.stream(), Stream.of(postgres)).toList();
    }

    private void wire(Instance instance, List<Path> gatewayConfigs) {
        Map<String, String> environment = instance.environment();
        Program program = instance.program();
        if (program == Program.GATEWAY) {
            environment.put("COUNTERSIGN_SECRET", data.secret(program.module(), "COUNTERSIGN_SECRET"));
            environment.put("COUNTERSIGN_AUTH_SERVICE_SECRET", authServiceSecret());
            environment.put("AUTH_SERVICE_URI", addresses(Program.AUTH, ""));
            environment.put("ACCOUNTS_JWKS_URI", addresses(Program.AUTH, "/.well-known/jwks.json"));
            environment.put("ACCOUNTS_REVOCATIONS_URI", addresses(Program.AUTH, "/internal/revocations"));
            environment.put("ACCOUNTS_PUBLIC_URL", publicUrl());
            environment.put("ACCOUNTS_SITES", sites(""));
            environment.put(
                    "ACCOUNTS_DISCOVERY_URI",
                    instance(Program.AUTH, instances(Program.GATEWAY).indexOf(instance))
                                    .uri() + "/oauth/.well-known/openid-configuration");
            environment.put("COUNTERSIGN_LOGIN_SECRET", loginSecret());
            environment.put("BOOK_SERVICE_URI", addresses(Program.BOOKS, ""));
            // Numbered, because a path may hold a comma.
            for (int i = 0; i < gatewayConfigs.size(); i++) {
                environment.put("SPRING_CONFIG_IMPORT_" + i, location(gatewayConfigs.get(i)));
            }
        } else {
            environment.putAll(postgres.environmentFor(program));
            environment.put("COUNTERSIGN_SERVICE_GATEWAY_URI", addresses(Program.GATEWAY, ""));
        }
        if (program == Program.AUTH) {
            environment.put(
                    "COUNTERSIGN_ACCOUNTS_SECRET", data.secret(program.module(), "COUNTERSIGN_ACCOUNTS_SECRET"));
            environment.put(
                    "COUNTERSIGN_ACCOUNTS_MAIL_DIRECTORY", mailDirectory().toString());
            environment.put("COUNTERSIGN_SERVICE_SECRET", authServiceSecret());
            environment.put("COUNTERSIGN_ACCOUNTS_ERASURE_0_AUDIENCE", Program.BOOKS.module());
            environment.put("COUNTERSIGN_ACCOUNTS_ERASURE_0_URI", addresses(Program.BOOKS, ""));
            environment.put("COUNTERSIGN_ACCOUNTS_PUBLICURL", publicUrl());
            environment.put("COUNTERSIGN_ACCOUNTS_CLIENTS_GATEWAY_NAME", "Countersign");
            environment.put("COUNTERSIGN_ACCOUNTS_CLIENTS_GATEWAY_SECRET", loginSecret());
            environment.put(
                    "COUNTERSIGN_ACCOUNTS_CLIENTS_GATEWAY_REDIRECTURIS", sites("/_countersign/callback/accounts"));
            environment.put("COUNTERSIGN_ACCOUNTS_CLIENTS_CLI_REDIRECTURIS", "http://127.0.0.1/callback");
            environment.put(Administrator.EMAIL, administrator.email());
            environment.put(Administrator.PASSWORD, administrator.password());
        }
    }

    /** With which the auth-service asks the gateway for tokens. */
    private String authServiceSecret() {
        return data.secret(Program.AUTH.module(), "COUNTERSIGN_SERVICE_SECRET");
    }

    /** With which the gateway logs browsers in at the auth-service. */
    private String loginSecret() {
        return data.secret(Program.AUTH.module(), "COUNTERSIGN_LOGIN_SECRET");
    }

    /** People and their programs reach the first gateway by either name. */
    private String sites(String path) {
        return publicUrl() + path + "," + uri() + path;
    }

    private String addresses(Program program, String path) {
        return instances(program).stream()
                .map(instance -> instance.uri() + path)
                .collect(Collectors.joining(","));
    }

    private static String location(Path config) {
        return "file:" + config + (config.toString().matches(".*\\.(ya?ml|properties)") ? "" : "[.yml]");
    }
}
