package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Redis;
import java.util.List;

/** A primary, its replica, and a Sentinel. */
final class ReplicatedRedis implements AutoCloseable {
    private static final String[] SETTINGS = {"masterauth " + Redis.PASSWORD, "repl-diskless-sync-delay 0"};

    volatile Redis primary = new Redis(SETTINGS);
    volatile Redis replica = new Redis(SETTINGS);
    private final Redis sentinel;

    ReplicatedRedis() {
        replicate();
        sentinel = Redis.sentinelOf(primary);
    }

    /** Starts what is not running, and returns when the replica has all that the primary has. */
    void replicate() {
        primary.start();
        replica.start();
        replica.cli("replicaof", "127.0.0.1", "" + primary.port);
        replica.cli("config", "rewrite");
        eventually(() -> assertThat(replica.cli("info", "replication")).contains("master_link_status:up"));
    }

    /** Returns when Sentinel names the replica. The old primary is left as it is. */
    void failOver() {
        eventually(
                () -> assertThat(sentinel.cli("sentinel", "failover", "main")).isEqualTo("OK"));
        eventually(() -> assertThat(sentinel.cli("sentinel", "get-master-addr-by-name", "main"))
                .endsWith("" + replica.port));
        Redis promoted = replica;
        replica = primary;
        primary = promoted;
    }

    @Override
    public void close() {
        List.of(sentinel, primary, replica).forEach(Redis::close);
    }

    @Override
    public String toString() {
        return sentinel.sentinelUri();
    }
}
