package dev.countersign.benchmarks;

import dev.countersign.stack.Project;
import java.io.IOException;
import java.util.EnumSet;
import java.util.Locale;
import java.util.Set;

/** What can be measured, in the order in which it runs: those that share warm JVMs come together. */
enum Scenario {
    ROTATION,
    FRESH,
    FLOOD,
    MILLION,
    SERVICE,
    HOP,
    DPOP,
    SESSIONS,
    LOGOUT,
    STARTUP,
    STREAMS,
    STACK,
    BOOKS,
    REVOCATION;

    static final Set<Scenario> DEFAULT = EnumSet.range(ROTATION, STACK);

    void run(Lab lab) throws IOException {
        if (compareTo(SERVICE) >= 0) {
            lab.stopContenders();
        }
        switch (this) {
            case ROTATION -> Throughput.rotation(lab);
            case FRESH -> Throughput.fresh(lab);
            case FLOOD -> Flood.run(lab);
            case MILLION -> Throughput.million(lab);
            case SERVICE -> Throughput.service(lab);
            case HOP -> FurtherHop.run(lab);
            case DPOP -> Dpop.run(lab);
            case SESSIONS -> Sessions.run(lab);
            case LOGOUT -> Logouts.run(lab);
            case STARTUP -> Startup.run(lab);
            case STREAMS -> IdleStreams.run(lab);
            case STACK -> WholeStack.run(lab.method);
            case BOOKS, REVOCATION -> runScript();
        }
    }

    private void runScript() throws IOException {
        System.out.printf("%n## benchmarks/%s%n%n", this);
        Process script = new ProcessBuilder(Project.file("benchmarks/" + this).toString())
                .inheritIO()
                .start();
        if (script.onExit().join().exitValue() != 0) {
            throw new Failure("benchmarks/" + this + " ended with status " + script.exitValue() + ".");
        }
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
