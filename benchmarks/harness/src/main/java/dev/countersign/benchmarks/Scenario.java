package dev.countersign.benchmarks;

import java.io.IOException;
import java.util.Locale;

/** What can be measured, in the order in which it runs: those that share warm JVMs come together. */
enum Scenario {
    ROTATION,
    LARGE,
    CORES,
    ROUTES,
    FEED,
    TLS,
    HANDSHAKES,
    STARTER,
    STALLED,
    FRESH,
    FLOOD,
    MILLION,
    CHECK,
    SERVICE,
    HOP,
    DPOP,
    SESSIONS,
    RULES,
    KEYS,
    LOGOUT,
    STARTUP,
    RELOAD,
    CASES,
    STREAMS,
    STACK,
    BOOKS,
    REVOCATION;

    void run(Lab lab) throws IOException {
        if (compareTo(CHECK) >= 0) {
            lab.stopContenders();
        }
        switch (this) {
            case ROTATION -> Throughput.rotation(lab);
            case LARGE -> Throughput.large(lab);
            case CORES -> Throughput.cores(lab);
            case ROUTES -> Throughput.routes(lab);
            case FEED -> Throughput.feed(lab);
            case TLS -> Throughput.tls(lab);
            case HANDSHAKES -> Handshakes.run(lab);
            case STARTER -> Throughput.starter(lab);
            case CHECK -> BehindNginx.run(lab);
            case FRESH -> Throughput.fresh(lab);
            case FLOOD -> Flood.run(lab);
            case MILLION -> Throughput.million(lab);
            case SERVICE -> Throughput.service(lab);
            case HOP -> FurtherHop.run(lab);
            case DPOP -> Dpop.run(lab);
            case SESSIONS -> Sessions.run(lab);
            case RULES -> Rules.run(lab);
            case KEYS -> ApiKeys.run(lab);
            case LOGOUT -> Logouts.run(lab);
            case STARTUP -> Startup.run(lab);
            case RELOAD -> Reloads.run(lab);
            case CASES -> Cases.run();
            case STALLED -> StalledClients.run(lab);
            case STREAMS -> IdleStreams.run(lab);
            case STACK -> WholeStack.run(lab.method);
            case BOOKS -> LargeLibrary.run(lab);
            case REVOCATION -> Revocation.run();
        }
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
