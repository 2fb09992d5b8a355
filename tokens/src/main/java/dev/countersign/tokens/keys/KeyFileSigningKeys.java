package dev.countersign.tokens.keys;

import java.nio.file.Path;
import java.security.interfaces.ECPrivateKey;
import java.util.ArrayList;
import java.util.List;

/** An operator's own P-256 private keys, read again whenever their file changes. The first signs; all are published. */
public final class KeyFileSigningKeys implements SigningKeys {
    private final WatchedFile<List<SigningKey>> file;

    public KeyFileSigningKeys(Path path) {
        this.file = new WatchedFile<>(path, KeyFileSigningKeys::read);
    }

    private static List<SigningKey> read(byte[] content) {
        List<SigningKey> keys = new ArrayList<>();
        for (KeyEntry entry : KeyDocuments.read(content)) {
            if (!(entry.material().get().privateHalf() instanceof ECPrivateKey key)
                    || !key.getParams().getOrder().equals(SigningKey.ORDER)) {
                throw new IllegalArgumentException("every key in it must be a private key on the curve P-256; make one"
                        + " with: openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256");
            }
            keys.add(new SigningKey(key.getS()));
        }
        if (keys.isEmpty()) {
            throw new IllegalArgumentException("it holds no key");
        }
        return keys;
    }

    @Override
    public SigningKey current() {
        return file.value().get(0);
    }

    @Override
    public byte[] publicKeys() {
        return SigningKey.jwkSet(file.value());
    }

    @Override
    public void close() {
        file.close();
    }
}
