package dev.countersign.tokens.keys;

/** The key to sign with now, and the public keys that verifiers need. No method blocks. */
public interface SigningKeys extends AutoCloseable {

    SigningKey current();

    /** A JWK set, as JSON. */
    byte[] publicKeys();

    @Override
    default void close() {}
}
