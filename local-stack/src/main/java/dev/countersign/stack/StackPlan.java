package dev.countersign.stack;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;

/** How a stack is to be set up. By default: one of each program, on free ports. */
public final class StackPlan {
    final Path dataDirectory;
    final Set<Program> programs = EnumSet.allOf(Program.class);
    final List<Path> gatewayConfigs = new ArrayList<>(List.of(
            Project.file("config/gateway.yml"),
            Project.file("config/account-deletion.yml"),
            Project.file("config/account-login.yml")));
    final List<Consumer<Instance>> changes = new ArrayList<>();
    int port;
    int replicas = 1;

    StackPlan(Path dataDirectory) {
        this.dataDirectory = dataDirectory;
    }

    /** The first port. Each replica takes the next block of ten. */
    public StackPlan port(int port) {
        this.port = port;
        return this;
    }

    /** That many of each program, on one PostgreSQL. Each knows the addresses of all the others. */
    public StackPlan replicas(int replicas) {
        this.replicas = replicas;
        return this;
    }

    /** Starts only these beside PostgreSQL. The others are set up and can be started one by one. */
    public StackPlan only(Program... programs) {
        this.programs.retainAll(List.of(programs));
        return this;
    }

    /** Gateway configuration that adds to the files in config/, and wins over them. */
    public StackPlan gatewayConfig(Path file) {
        gatewayConfigs.add(file.toAbsolutePath());
        return this;
    }

    public StackPlan environment(Program program, String variable, String value) {
        return each(instance -> {
            if (instance.program() == program) {
                instance.environment().put(variable, value);
            }
        });
    }

    public StackPlan jvmOptions(String... options) {
        return each(instance -> instance.jvmOptions().addAll(List.of(options)));
    }

    /** Any other change to the instances, made before they start. */
    public StackPlan each(Consumer<Instance> change) {
        changes.add(change);
        return this;
    }

    /** Takes the data directory and checks the ports, but starts nothing. */
    public Stack prepare() {
        DataDirectory data = DataDirectory.open(dataDirectory);
        try {
            return new Stack(this, data);
        } catch (RuntimeException e) {
            data.close();
            throw e;
        }
    }

    /** Returns when the stack serves requests. */
    public Stack start() {
        Stack stack = prepare();
        try {
            stack.start(child -> {});
            return stack;
        } catch (RuntimeException e) {
            stack.close();
            throw e;
        }
    }
}
