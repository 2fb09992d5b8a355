package dev.countersign.stack;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/**
 * PostgreSQL refuses to run as root. This is a way to run it as someone else, for when the launcher is root.
 *
 * @param prefix goes before a command
 * @param owner must own the files
 */
record Unprivileged(List<String> prefix, String owner) {
    /** The process is nobody in its own eyes and the files stay root's. */
    static final Unprivileged USER_NAMESPACE = new Unprivileged(List.of("unshare", "--user"), "root");

    /** For containers, which forbid user namespaces. It keeps the right to reach a directory under /root. */
    static final Unprivileged NOBODY_ON_LINUX = new Unprivileged(
            List.of(
                    "setpriv",
                    "--reuid=nobody",
                    "--regid=65534",
                    "--clear-groups",
                    "--securebits=+no_setuid_fixup",
                    "--inh-caps=+dac_override",
                    "--ambient-caps=+dac_override"),
            "nobody");

    static final Unprivileged NOBODY_ON_MACOS = new Unprivileged(List.of("chroot", "-u", "nobody", "/"), "nobody");

    static Unprivileged onThisMachine() {
        return Stream.of(new Unprivileged(List.of(), ""), USER_NAMESPACE, NOBODY_ON_LINUX, NOBODY_ON_MACOS)
                .filter(Unprivileged::works)
                .findFirst()
                .orElseThrow(() -> new StackFailure(
                        "PostgreSQL cannot run as root. Start as another user, or install util-linux for setpriv."));
    }

    boolean works() {
        try {
            Processes.Result id = Processes.run(command("id", "-u"), "");
            return id.succeeded() && !id.output().equals("0");
        } catch (IOException notInstalled) {
            return false;
        }
    }

    List<String> command(String... words) {
        return Stream.concat(prefix.stream(), Stream.of(words)).toList();
    }

    /** Gives a directory to the user that commands run as. */
    void handOver(Path directory) throws IOException {
        if (!prefix.isEmpty() && !Files.getOwner(directory).getName().equals(owner)) {
            Processes.run(List.of("chown", "-R", owner, directory.toString()), "");
            if (equals(NOBODY_ON_MACOS)) {
                Processes.run(List.of("chmod", "o+x", directory.resolve("..").toString()), "");
            }
        }
    }
}
