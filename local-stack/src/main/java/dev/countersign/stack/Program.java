package dev.countersign.stack;

import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** The three programs, and the place of each in a block of ten ports. */
public enum Program {
    GATEWAY("gateway", 0, 1),
    AUTH("auth-service", 2, 5),
    BOOKS("book-service", 3, 6);

    private static final List<String> AUTH_ONLY =
            List.of("COUNTERSIGN_ADMIN_", "COUNTERSIGN_ACCOUNTS_", "COUNTERSIGN_SERVICE_SECRET");
    private static final List<String> SERVICES_ONLY = List.of("COUNTERSIGN_DB_", "COUNTERSIGN_SERVICE_");

    private final String module;
    final int portOffset;
    final int managementPortOffset;

    Program(String module, int portOffset, int managementPortOffset) {
        this.module = module;
        this.portOffset = portOffset;
        this.managementPortOffset = managementPortOffset;
    }

    public String module() {
        return module;
    }

    public Path jar() {
        return Project.file(module + "/target/countersign-" + module + ".jar");
    }

    /** For a quick start, as the images have them. The first call after a build takes some seconds. */
    public List<String> jvmOptions() {
        return this == GATEWAY
                ? Stream.concat(
                                ClassArchive.jvmOptions().stream(),
                                Stream.of("@" + Project.file("config/gateway.options")))
                        .toList()
                : List.of();
    }

    /** Whether this program gets a variable of the launcher's environment. None gets another's secrets. */
    boolean inherits(String variable) {
        if (AUTH_ONLY.stream().anyMatch(variable::startsWith)) {
            return this == AUTH;
        }
        if (SERVICES_ONLY.stream().anyMatch(variable::startsWith)) {
            return this != GATEWAY;
        }
        if (variable.startsWith("COUNTERSIGN_BOOKS_")) {
            return this == BOOKS;
        }
        return this == GATEWAY || !variable.startsWith("COUNTERSIGN_");
    }
}
