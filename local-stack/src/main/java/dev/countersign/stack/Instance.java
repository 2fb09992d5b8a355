package dev.countersign.stack;

import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/** One replica of a program, run from its packaged jar. */
public final class Instance extends Child {
    static final String JAVA =
            Path.of(System.getProperty("java.home"), "bin", "java").toString();

    /** The same health check has a part for browser sessions, which is down while a user's own Redis is. */
    private static final Pattern FEED_IS_UP = Pattern.compile("\"accounts\":\\{([^{}]|\\{[^{}]*})*\"status\":\"UP\"");

    private final Program program;
    private final int port;
    private final int managementPort;
    private final Map<String, String> environment = new LinkedHashMap<>();
    private final List<String> jvmOptions = new ArrayList<>(List.of("-Xmx512m", "-XX:+ExitOnOutOfMemoryError"));

    Instance(Program program, int replica, int firstPort, DataDirectory data) {
        super(program.module() + (replica == 0 ? "" : "-" + (replica + 1)), "TERM", data);
        this.program = program;
        this.port = firstPort + program.portOffset;
        this.managementPort = firstPort + program.managementPortOffset;
        environment.put("SERVER_ADDRESS", Ports.LOOPBACK);
        environment.put("SERVER_PORT", String.valueOf(port));
        environment.put("MANAGEMENT_SERVER_ADDRESS", Ports.LOOPBACK);
        environment.put("MANAGEMENT_SERVER_PORT", String.valueOf(managementPort));
    }

    public Program program() {
        return program;
    }

    public URI uri() {
        return URI.create("http://" + Ports.LOOPBACK + ":" + port);
    }

    public URI managementUri() {
        return URI.create("http://" + Ports.LOOPBACK + ":" + managementPort);
    }

    /** Its variables. A change counts from the next start. */
    public Map<String, String> environment() {
        return environment;
    }

    /** Its JVM's options. A change counts from the next start. */
    public List<String> jvmOptions() {
        return jvmOptions;
    }

    @Override
    public boolean isReady() {
        return Polling.answersOk(managementUri().resolve("/actuator/health/readiness"));
    }

    /** Until it has read the revocation feed, a gateway answers 503 to the tokens of our accounts. */
    void awaitRevocations() {
        await(
                () -> Polling.answersOkOr(FEED_IS_UP, managementUri().resolve("/actuator/health/revocations")),
                "could not read the revocation feed");
    }

    @Override
    List<Integer> ports() {
        return List.of(port, managementPort);
    }

    @Override
    ProcessBuilder command(String mark) {
        if (!Files.isRegularFile(program.jar())) {
            throw new StackFailure(program.jar() + " is missing. Build it with ./mvnw -DskipTests package.");
        }
        List<String> command = new ArrayList<>();
        command.add(JAVA);
        command.add("-Dlocal-stack.mark=" + mark);
        command.addAll(program.jvmOptions());
        command.addAll(jvmOptions);
        command.addAll(List.of("-jar", program.jar().toString()));
        ProcessBuilder builder = new ProcessBuilder(ProcessGroups.inANewGroup(command));
        builder.environment().keySet().removeIf(variable -> !program.inherits(variable));
        builder.environment().putAll(environment);
        return builder;
    }
}
