package dev.countersign.gateway.upstream;

import io.netty.handler.codec.http.HttpObject;

/** A request as the pool sees it: it gets a channel, and receives the response. Methods run on its event loop. */
public interface UpstreamCall {
    void begin(UpstreamChannel channel);

    /** The call must release the part. */
    void receive(HttpObject part);

    /** Everything from the current read has been received. */
    void readComplete();

    void writabilityChanged();

    /** The call could not get a channel, or has lost it. */
    void fail(Throwable cause);
}
