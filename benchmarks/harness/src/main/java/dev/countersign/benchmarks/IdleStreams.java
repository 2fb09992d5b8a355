package dev.countersign.benchmarks;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.sun.management.UnixOperatingSystemMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.net.Socket;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import reactor.core.publisher.Mono;

/** Opens event streams through a new gateway, each with its own token, leaves them silent, then proves each alive. */
final class IdleStreams {
    private static final int WANTED = 10_000;
    private static final int FIRST_FEW = 100;
    private static final int SPARE_DESCRIPTORS = 300;

    private final List<Socket> streams = new ArrayList<>();

    static void run(Lab lab) throws IOException {
        IdleStreams idle = new IdleStreams();
        Running gateway = lab.start(Contender.COUNTERSIGN);
        try {
            idle.measure(lab, gateway);
        } finally {
            for (Socket stream : idle.streams) {
                stream.close();
            }
            gateway.process.close();
        }
    }

    private void measure(Lab lab, Running gateway) throws IOException {
        long descriptors = ManagementFactory.getPlatformMXBean(UnixOperatingSystemMXBean.class)
                .getMaxFileDescriptorCount();
        int count = (int) Math.min(WANTED, (descriptors - SPARE_DESCRIPTORS) / 2);
        long pid = gateway.process.pid();

        // The first few load the classes, which is no stream's cost.
        open(lab, gateway.target, FIRST_FEW);
        long heapBefore = Machine.liveHeapBytes(pid);
        long residentBefore = Machine.residentBytes(pid);
        open(lab, gateway.target, count);

        // By default longer than a route's timeout.
        Duration silence = Duration.ofSeconds((long) lab.method.rounds() * lab.method.seconds());
        System.err.printf("streams: holding %,d for %d s%n", count, silence.toSeconds());
        Mono.delay(silence).block();
        long heap = Machine.liveHeapBytes(pid);
        long resident = Machine.residentBytes(pid);
        lab.standIn.wakeStreams();
        for (Socket stream : streams) {
            await(stream, "data: last");
        }

        double perStream = 1024.0 * (count - FIRST_FEW);
        Report.heading("Idle event streams");
        Report.line(
                "Each takes %.1f KB of live heap and %.1f KB of resident memory. The gateway has %.0f MB live and %.0f MB resident.",
                (heap - heapBefore) / perStream,
                (resident - residentBefore) / perStream,
                heap / Machine.MEGABYTE,
                resident / Machine.MEGABYTE);
        String limit = count == WANTED ? "" : Report.text("; the limit of %,d open files allows no more", descriptors);
        Report.target(
                "10,000 held", count == WANTED, Report.text("%,d held for %d s%s", count, silence.toSeconds(), limit));
    }

    private void open(Lab lab, URI gateway, int total) throws IOException {
        while (streams.size() < total) {
            int first = streams.size();
            for (int number = first; number < Math.min(total, first + FIRST_FEW); number++) {
                Socket stream = new Socket(gateway.getHost(), gateway.getPort());
                streams.add(stream);
                stream.setSoTimeout(60_000);
                String request = "GET /events HTTP/1.1\r\nHost: localhost\r\nAccept: text/event-stream\r\n"
                        + "Authorization: Bearer " + lab.ec.access(number) + "\r\n\r\n";
                stream.getOutputStream().write(request.getBytes(US_ASCII));
            }
            for (Socket stream : streams.subList(first, streams.size())) {
                await(stream, "data: first");
            }
        }
    }

    private void await(Socket stream, String event) {
        StringBuilder received = new StringBuilder();
        byte[] buffer = new byte[1024];
        try {
            while (received.indexOf(event) < 0) {
                int length = stream.getInputStream().read(buffer);
                if (length < 0) {
                    throw new IOException("closed");
                }
                received.append(new String(buffer, 0, length, US_ASCII));
            }
        } catch (IOException lost) {
            throw new Failure("Stream %d never got '%s' (%s). It got: %s"
                    .formatted(streams.indexOf(stream) + 1, event, lost.getMessage(), received));
        }
    }
}
