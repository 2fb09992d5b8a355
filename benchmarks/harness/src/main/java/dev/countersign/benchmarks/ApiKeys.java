package dev.countersign.benchmarks;

import static dev.countersign.benchmarks.Contender.API_KEYS;
import static dev.countersign.benchmarks.Contender.NO_KEYS;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.tokens.Digest;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.DoubleStream;
import java.util.stream.LongStream;
import reactor.core.publisher.Mono;

/** API keys against bearer tokens, with 100,000 keys in the file, and how soon a change to that file takes effect. */
final class ApiKeys {
    private static final int KEYS = 100_000;
    private static final int CHANGES = 9;
    private static final Path FILE = Lab.FOLDER.resolve("keys.yml");

    private ApiKeys() {}

    static void run(Lab lab) throws IOException {
        List<String> entries = new ArrayList<>(
                LongStream.range(0, KEYS).mapToObj(ApiKeys::entry).toList());
        write(entries);
        Load tokens = Throughput.rotating(lab);
        Load keys = Load.rotating(
                new TokenFile(Lab.FOLDER, "api-keys", ApiKeys::key).withAtLeast(Throughput.ROTATING_TOKENS));
        Running.Work work = (program, seconds) -> program.start(program.contender == API_KEYS ? keys : tokens, seconds)
                .get();
        Comparison result = new Comparison(lab, "keys", work, NO_KEYS, API_KEYS);
        result.print("1,000 API keys in rotation, against 1,000 tokens", "bearer tokens");
        result.target(API_KEYS, NO_KEYS, 0.9);

        Running gateway = lab.get(API_KEYS);
        Load all = Load.rotating(new TokenFile(Lab.FOLDER, "all-api-keys", ApiKeys::key).withAtLeast(KEYS));
        gateway.prepareFor("all keys", Throughput.sending(all));
        Report.line(
                "With all 100,000 keys in rotation: %,.0f requests a second.",
                gateway.start(all, 15).get().rate());
        double[] delays = new double[CHANGES];
        for (int change = 0; change < CHANGES; change++) {
            Supplier<Round> load = gateway.start(keys, 4);
            delays[change] = secondsUntilRevoked(gateway, entries, KEYS / 2 - change);
            var unused = load.get();
        }
        double longest = DoubleStream.of(delays).max().orElseThrow();
        Report.target(
                "a key is revoked within 2 s, under load",
                longest <= 2,
                Report.text(
                        "%.2f s at most and %.2f s in the median, of %d changes",
                        longest, Report.median(DoubleStream.of(delays)), CHANGES));
        Report.line("Live heap: %.0f MB.", Machine.liveHeapBytes(gateway.process.pid()) / Machine.MEGABYTE);
    }

    private static double secondsUntilRevoked(Running gateway, List<String> entries, int number) throws IOException {
        if (Http.status(gateway.target, key(number)) != 200) {
            throw new Failure("The gateway refuses a key that its file lists.");
        }
        entries.remove(number);
        write(entries);
        long changed = System.nanoTime();
        while (Http.status(gateway.target, key(number)) != 401) {
            if (System.nanoTime() - changed > TimeUnit.MINUTES.toNanos(1)) {
                throw new Failure("The gateway still takes a key that was revoked.");
            }
            Mono.delay(Duration.ofMillis(20)).block();
        }
        return (System.nanoTime() - changed) / 1e9;
    }

    private static void write(List<String> entries) throws IOException {
        Files.move(Files.write(FILE.resolveSibling("keys.new"), entries), FILE, StandardCopyOption.ATOMIC_MOVE);
    }

    /** It has the form and the length of a real key, but anyone can guess it. */
    private static String key(long number) {
        return "csk_%016x_%<064x".formatted(number);
    }

    /** As {@code keys create} writes it. */
    private static String entry(long number) {
        return "- id: \"%016x\"\n  subject: \"customer-%<d\"\n  roles: [\"USER\"]\n  expires: \"2099-01-31T00:00:00Z\"\n  sha256: \"%s\""
                .formatted(number, Digest.of(key(number).getBytes(UTF_8)).inHex());
    }
}
