package dev.countersign.benchmarks;

import static dev.countersign.benchmarks.Contender.CHECK_PORT;
import static dev.countersign.benchmarks.Contender.STOCK_CHECK;

import dev.countersign.benchmarks.Machine.Cores;
import dev.countersign.stack.Peer;
import dev.countersign.stack.Ports;
import dev.countersign.stack.Project;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.util.Set;
import java.util.regex.Matcher;

/** The rotation through the manual's own nginx configuration, which shares a core with the program that it asks. */
final class BehindNginx {
    private BehindNginx() {}

    static void run(Lab lab) throws IOException {
        int port = Ports.freeBlock(2);
        String token = lab.rsa.access(0);
        URI toStock = Lab.loopback(port).resolve("/api/me");
        URI toOurs = Lab.loopback(port + 1).resolve("/api/me");
        try (Peer stock = front(lab, lab.get(STOCK_CHECK).target.getPort(), toStock);
                Peer ours = front(lab, lab.get(CHECK_PORT).target.getPort() + 2, toOurs)) {
            String forged = Issuer.forged(lab.rsa.access(1), token);
            if (!Set.of(401, 403).contains(Http.status(toStock, forged)) || Http.status(toOurs, forged) != 401) {
                throw new Failure("nginx lets a forged token pass.");
            }
            Load load = Throughput.rotating(lab);
            Running.Work work = (program, seconds) -> load.start(
                            program.contender == STOCK_CHECK ? toStock : toOurs, program.process.pid(), seconds)
                    .get();
            Comparison result = new Comparison(lab, "check", work, STOCK_CHECK, CHECK_PORT);
            result.print("A service behind nginx (CPU and memory are those of the program that nginx asks)");

            if (!stock.isReady() || !ours.isReady()) {
                throw new Failure("nginx no longer responds.");
            }
        }
    }

    private static Peer front(Lab lab, int checkPort, URI target) throws IOException {
        String folder = Matcher.quoteReplacement(Project.file("deploy/nginx") + "/");
        String block = Files.readString(Project.file("docs/guides/check-port.md"))
                .replaceFirst("(?s).*?```nginx\n(.*?)```.*", "$1")
                .replaceAll("/etc/nginx/(.*);", "\"" + folder + "$1\";")
                .replace("listen 8000", "listen " + target.getAuthority())
                .replace("127.0.0.1:8090", "127.0.0.1:" + checkPort)
                .replace("127.0.0.1:9000", "127.0.0.1:" + lab.upstreamPort);
        return Nginx.start(
                "nginx-" + checkPort, block, Cores.PROXY, () -> Http.status(target, lab.rsa.access(0)) == 200);
    }
}
