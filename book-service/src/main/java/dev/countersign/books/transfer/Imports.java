package dev.countersign.books.transfer;

import static java.util.Objects.requireNonNull;

import dev.countersign.books.library.Owner;
import dev.countersign.service.database.Uninterrupted;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Executors;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.scheduling.concurrent.CustomizableThreadFactory;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/**
 * Runs imports within bounds. An upload goes to disk first, so a slow sender holds no database connection; then it
 * waits for one of a few workers, so imports never take the heap or the pool from other requests.
 */
@Component
class Imports implements DisposableBean {
    private static final int WORKERS = 2;
    private static final int MAX_UNDER_WAY = 32;
    private static final int MAX_UNDER_WAY_EACH = 8;
    private static final Duration RETRY_AFTER = Duration.ofSeconds(10);
    private static final Duration PATIENCE = Duration.ofMinutes(10);

    private final Merge merge;
    private final List<Owner> ownersUnderWay = new ArrayList<>();
    private final Scheduler workers = Schedulers.fromExecutorService(
            Executors.newFixedThreadPool(WORKERS, new CustomizableThreadFactory("import-")));

    Imports(Merge merge) {
        this.merge = merge;
    }

    /** A file that has arrived whole is imported even if its sender hangs up. */
    Mono<ImportReport> run(Owner owner, Flux<DataBuffer> content, ImportOptions options) {
        return Uninterrupted.run(Mono.using(
                () -> admit(owner),
                admitted -> Upload.with(
                        content,
                        file -> Mono.fromCallable(() -> importFile(owner, file, options))
                                .subscribeOn(workers)),
                this::release));
    }

    /** Holds its worker to the end, which is what limits the imports that run at once. */
    private ImportReport importFile(Owner owner, FileChannel content, ImportOptions options) throws IOException {
        BookFile file = BookFile.open(content, options);
        Flux<String> batches = Flux.<String>generate(sink -> {
                    try {
                        List<Incoming> batch = file.nextBatch();
                        if (batch.isEmpty()) {
                            sink.complete();
                        } else {
                            sink.next(Merge.encode(owner, batch));
                        }
                    } catch (IOException unreadable) {
                        sink.error(new UncheckedIOException(unreadable));
                    }
                })
                .subscribeOn(Schedulers.boundedElastic());
        long created = requireNonNull(
                merge.into(owner, batches, file.problems()).timeout(PATIENCE).block());
        return file.report(Math.toIntExact(created));
    }

    private synchronized Owner admit(Owner owner) {
        if (Collections.frequency(ownersUnderWay, owner) >= MAX_UNDER_WAY_EACH) {
            throw Refusal.forNow(Code.RATE_LIMITED, "Wait for your other imports to end.", RETRY_AFTER);
        }
        if (ownersUnderWay.size() >= MAX_UNDER_WAY) {
            throw Refusal.forNow(Code.SERVICE_UNAVAILABLE, "Too many imports are under way.", RETRY_AFTER);
        }
        ownersUnderWay.add(owner);
        return owner;
    }

    private synchronized void release(Owner owner) {
        ownersUnderWay.remove(owner);
    }

    @Override
    public void destroy() {
        workers.dispose();
    }
}
