package dev.countersign.tokens.keys;

import dev.countersign.tokens.Json;
import io.jsonwebtoken.security.EcPublicJwk;
import io.jsonwebtoken.security.Jwks;
import java.math.BigInteger;
import java.security.AlgorithmParameters;
import java.security.GeneralSecurityException;
import java.security.Key;
import java.security.KeyFactory;
import java.security.Provider;
import java.security.interfaces.ECPublicKey;
import java.security.spec.ECGenParameterSpec;
import java.security.spec.ECParameterSpec;
import java.security.spec.ECPoint;
import java.security.spec.ECPrivateKeySpec;
import java.security.spec.ECPublicKeySpec;
import java.util.Collection;
import java.util.Map;
import java.util.TreeMap;
import org.bouncycastle.asn1.x9.X9ECParameters;
import org.bouncycastle.crypto.ec.CustomNamedCurves;
import org.bouncycastle.math.ec.FixedPointCombMultiplier;
import org.jspecify.annotations.Nullable;

/** A P-256 key pair that signs with ES256. Its id is its RFC 7638 thumbprint. */
public final class SigningKey {
    private static final X9ECParameters CURVE = CustomNamedCurves.getByName("secp256r1");
    static final BigInteger ORDER = CURVE.getN();

    private final Key key;
    private final @Nullable Provider provider;
    private final Map<String, Object> publicJwk;
    private final String id;

    SigningKey(BigInteger scalar) {
        var point =
                new FixedPointCombMultiplier().multiply(CURVE.getG(), scalar).normalize();
        ECPoint publicPoint = new ECPoint(
                point.getAffineXCoord().toBigInteger(), point.getAffineYCoord().toBigInteger());
        try {
            AlgorithmParameters parameters = AlgorithmParameters.getInstance("EC");
            parameters.init(new ECGenParameterSpec("secp256r1"));
            ECParameterSpec p256 = parameters.getParameterSpec(ECParameterSpec.class);
            KeyFactory factory = KeyFactory.getInstance("EC");
            this.key = NativeCrypto.adopt(factory.generatePrivate(new ECPrivateKeySpec(scalar, p256)));
            EcPublicJwk jwk = Jwks.builder()
                    .key((ECPublicKey) factory.generatePublic(new ECPublicKeySpec(publicPoint, p256)))
                    .idFromThumbprint()
                    .algorithm("ES256")
                    .publicKeyUse("sig")
                    .build();
            this.publicJwk = new TreeMap<>(jwk);
            this.id = jwk.getId();
        } catch (GeneralSecurityException impossible) {
            throw new IllegalStateException("Every JVM has the curve P-256", impossible);
        }
        this.provider = NativeCrypto.providerFor(key);
    }

    public String id() {
        return id;
    }

    public byte[] sign(byte[] content) {
        return SignatureRequest.algorithm("ES256").digest(new SignatureRequest(key, provider, content, new byte[0]));
    }

    static byte[] jwkSet(Collection<SigningKey> keys) {
        return Json.write(Map.of("keys", keys.stream().map(key -> key.publicJwk).toList()));
    }

    @Override
    public String toString() {
        return "signing key " + id;
    }
}
