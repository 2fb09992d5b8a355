package dev.countersign.stack;

import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;

/**
 * A terminal sends Ctrl-C to a whole process group, and the JDK leaves its children in the group of the JVM. A child in
 * a new group hears only from the launcher, which stops them in order.
 */
final class ProcessGroups {
    private static final List<String> SETSID = List.of("setsid");

    /** macOS has no setsid, but it has Perl. */
    static final List<String> PERL = List.of("perl", "-e", "setpgrp; exec { $ARGV[0] } @ARGV or die $!", "--");

    /** With neither of them, everything still stops, but all at once. */
    private static final List<String> PREFIX =
            Stream.of(SETSID, PERL).filter(ProcessGroups::works).findFirst().orElse(List.of());

    private ProcessGroups() {}

    /** The command, made to lead a new group. It keeps the process id that the JDK reports. */
    static List<String> inANewGroup(List<String> command) {
        return join(PREFIX, command);
    }

    static boolean works(List<String> prefix) {
        try {
            // A group with the shell's own id exists only if the shell leads it.
            return Processes.run(join(prefix, List.of("/bin/sh", "-c", "kill -0 -$$")), "")
                    .succeeded();
        } catch (IOException notInstalled) {
            return false;
        }
    }

    private static List<String> join(List<String> prefix, List<String> command) {
        return Stream.concat(prefix.stream(), command.stream()).toList();
    }
}
