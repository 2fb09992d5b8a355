package dev.countersign.benchmarks;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** The rotation, in turns alone and beside 500 clients that have asked another route for an endless body and do not read. */
final class StalledClients {
    private static final int CLIENTS = 500;

    private StalledClients() {}

    static void run(Lab lab) throws IOException {
        Running gateway = lab.get(Contender.COUNTERSIGN);
        Running.Work rotation = Throughput.sending(Throughput.rotating(lab));
        gateway.prepareFor(Throughput.ROTATION, rotation);
        List<Round> alone = new ArrayList<>();
        List<Round> beside = new ArrayList<>();
        double held = 0;
        for (int round = 0; round < lab.method.rounds(); round++) {
            gateway.settle();
            alone.add(rotation.on(gateway, lab.method.seconds()));
            List<Socket> clients = new ArrayList<>();
            try {
                stall(lab, gateway.target, clients);
                gateway.settle();
                beside.add(rotation.on(gateway, lab.method.seconds()));
                held = gateway.metric("countersign_capacity_used", "buffer-memory");
            } finally {
                for (Socket client : clients) {
                    client.close();
                }
            }
        }
        double ratio = Report.median(IntStream.range(0, alone.size())
                .mapToDouble(
                        round -> beside.get(round).rate() / alone.get(round).rate()));
        Report.heading("The rotation beside clients that do not read");
        Report.table("Work", "Ratio");
        Report.row("Alone", alone, "1");
        Report.row("Beside " + CLIENTS + " stalled downloads", beside, Report.text("%.2f", ratio));
        Report.line("%nEach of them holds %.0f KB of buffers.", held / CLIENTS / 1024);
    }

    private static void stall(Lab lab, URI gateway, List<Socket> clients) throws IOException {
        String request = "GET /events?endless HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer " + lab.rsa.access(0)
                + "\r\n\r\n";
        while (clients.size() < CLIENTS) {
            Socket client = new Socket(gateway.getHost(), gateway.getPort());
            clients.add(client);
            client.setSoTimeout(60_000);
            client.getOutputStream().write(request.getBytes(US_ASCII));
            if (!new String(client.getInputStream().readNBytes(12), US_ASCII).endsWith("200")) {
                throw new Failure("Download " + clients.size() + " was refused.");
            }
        }
    }
}
