package dev.countersign.gateway.upstream;

import io.netty.handler.codec.http.HttpObject;

/** One request that wants a channel, and takes what comes back on it. It is only ever called on its event loop. */
public interface UpstreamCall {
    void begin(UpstreamChannel channel);

    /** The part is the call's to release. */
    void receive(HttpObject part);

    /** No more has come for now. */
    void readComplete();

    void writabilityChanged();

    /** It got no channel, or has lost it. */
    void fail(Throwable cause);
}
