package dev.countersign.decision.harness;

import java.time.Duration;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.concurrent.TimeUnit;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/**
 * Runs delayed tasks only when it is advanced, and all others at once on a thread of its own. Reactor's virtual time does
 * not do for this: it can lose a task that an event loop schedules while another one is running.
 */
final class ManualScheduler implements Scheduler {
    private record Timer(long dueAt, long number, Runnable task, Disposable cancelled) {}

    private final Scheduler atOnce = Schedulers.newSingle("manual-scheduler", true);
    private final PriorityQueue<Timer> timers =
            new PriorityQueue<>(Comparator.comparingLong(Timer::dueAt).thenComparingLong(Timer::number));
    private long nanos;
    private long count;

    void advance(Duration duration) {
        long until = now(TimeUnit.NANOSECONDS) + duration.toNanos();
        for (Timer due = nextUpTo(until); due != null; due = nextUpTo(until)) {
            if (!due.cancelled().isDisposed()) {
                due.task().run();
            }
        }
    }

    private synchronized Timer nextUpTo(long until) {
        Timer due = !timers.isEmpty() && timers.peek().dueAt() <= until ? timers.poll() : null;
        nanos = due == null ? until : due.dueAt();
        return due;
    }

    private synchronized Disposable add(Runnable task, long delay, TimeUnit unit, Disposable cancelled) {
        if (delay <= 0) {
            atOnce.schedule(task);
        } else {
            timers.add(new Timer(nanos + unit.toNanos(delay), count++, task, cancelled));
        }
        return cancelled;
    }

    @Override
    public synchronized long now(TimeUnit unit) {
        return unit.convert(nanos, TimeUnit.NANOSECONDS);
    }

    @Override
    public Disposable schedule(Runnable task) {
        return atOnce.schedule(task);
    }

    @Override
    public Disposable schedule(Runnable task, long delay, TimeUnit unit) {
        return add(task, delay, unit, Disposables.single());
    }

    @Override
    public Worker createWorker() {
        Disposable cancelled = Disposables.single();
        return new Worker() {
            @Override
            public Disposable schedule(Runnable task) {
                return atOnce.schedule(task);
            }

            @Override
            public Disposable schedule(Runnable task, long delay, TimeUnit unit) {
                Disposable own = Disposables.single();
                return add(
                        () -> {
                            if (!cancelled.isDisposed()) {
                                task.run();
                            }
                        },
                        delay,
                        unit,
                        own);
            }

            @Override
            public Disposable schedulePeriodically(Runnable task, long delay, long period, TimeUnit unit) {
                schedule(
                        () -> {
                            task.run();
                            schedulePeriodically(task, period, period, unit);
                        },
                        delay,
                        unit);
                return cancelled;
            }

            @Override
            public void dispose() {
                cancelled.dispose();
            }
        };
    }

    @Override
    public void dispose() {
        atOnce.dispose();
    }
}
