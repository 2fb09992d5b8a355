package dev.countersign.tokens.keys;

import io.jsonwebtoken.Jwts;
import io.jsonwebtoken.security.SecureDigestAlgorithm;
import io.jsonwebtoken.security.VerifySecureDigestRequest;
import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.security.Key;
import java.security.Provider;
import java.security.SecureRandom;
import org.jspecify.annotations.Nullable;

/** What jjwt's algorithms take to sign or to verify some bytes. */
final class SignatureRequest implements VerifySecureDigestRequest<Key> {
    private final Key key;
    private final @Nullable Provider provider;
    private final byte[] content;
    private final byte[] signature;

    SignatureRequest(Key key, @Nullable Provider provider, byte[] content, byte[] signature) {
        this.key = key;
        this.provider = provider;
        this.content = content;
        this.signature = signature;
    }

    @SuppressWarnings("unchecked") // each algorithm checks the key's type itself
    static SecureDigestAlgorithm<Key, Key> algorithm(String name) {
        return (SecureDigestAlgorithm<Key, Key>) Jwts.SIG.get().forKey(name);
    }

    @Override
    public Key getKey() {
        return key;
    }

    @Override
    public InputStream getPayload() {
        return new ByteArrayInputStream(content);
    }

    @Override
    public byte[] getDigest() {
        return signature;
    }

    @Override
    public @Nullable Provider getProvider() {
        return provider;
    }

    @Override
    public @Nullable SecureRandom getSecureRandom() {
        return null;
    }
}
