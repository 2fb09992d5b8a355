package dev.countersign.tokens.keys;

import io.jsonwebtoken.JwtException;
import io.jsonwebtoken.security.Jwks;
import java.security.Key;
import java.security.interfaces.ECPublicKey;
import java.security.interfaces.EdECPublicKey;
import java.security.interfaces.RSAPublicKey;
import java.util.List;
import java.util.stream.Stream;
import javax.crypto.SecretKey;

/** The JWS algorithms (RFC 7518, section 3, and RFC 8037), and which of them a key is fit for. */
public final class Algorithms {
    private static final List<String> RSA = List.of("RS256", "RS384", "RS512", "PS256", "PS384", "PS512");
    private static final int MIN_RSA_BITS = 2048;
    private static final int MAX_RSA_BITS = 8192;

    public static final List<String> HMAC = List.of("HS256", "HS384", "HS512");
    public static final List<String> ASYMMETRIC = Stream.concat(
                    RSA.stream(), Stream.of("ES256", "ES384", "ES512", "EdDSA"))
            .toList();
    public static final List<String> ALL =
            Stream.concat(ASYMMETRIC.stream(), HMAC.stream()).toList();

    private Algorithms() {}

    /** RFC 9864 names EdDSA by its curve; both spellings are one algorithm here. */
    public static String canonical(String name) {
        return name.equals("Ed25519") || name.equals("Ed448") ? "EdDSA" : name;
    }

    static List<String> fitting(Key key) {
        if (key instanceof RSAPublicKey rsa) {
            int bits = rsa.getModulus().bitLength();
            if (bits < MIN_RSA_BITS) {
                throw new IllegalArgumentException(
                        "it is too weak: RSA with " + bits + " bits, and RFC 7518 asks for at least " + MIN_RSA_BITS);
            }
            if (bits > MAX_RSA_BITS) {
                throw new IllegalArgumentException("it is RSA with more than " + MAX_RSA_BITS + " bits");
            }
            return RSA;
        }
        if (key instanceof ECPublicKey ec) {
            return List.of(forCurve(ec));
        }
        if (key instanceof EdECPublicKey) {
            return List.of("EdDSA");
        }
        if (key instanceof SecretKey) {
            int bytes = key.getEncoded().length;
            if (bytes < 32) {
                throw new IllegalArgumentException(
                        "it is too weak: an HMAC secret of " + bytes + " bytes, and RFC 7518 asks for at least 32");
            }
            return HMAC.subList(0, Math.min(HMAC.size(), bytes / 16 - 1));
        }
        throw new IllegalArgumentException("a key of type " + key.getAlgorithm() + " cannot verify signatures");
    }

    private static String forCurve(ECPublicKey key) {
        try {
            // jjwt knows exactly the curves that JWS has algorithms for, and checks that the point lies on its curve.
            String curve = String.valueOf(Jwks.builder().key(key).build().get("crv"));
            return curve.equals("P-521") ? "ES512" : curve.replace("P-", "ES");
        } catch (JwtException | IllegalArgumentException unknownCurve) {
            throw new IllegalArgumentException("it is too weak or on an unknown curve: use P-256, P-384 or P-521");
        }
    }
}
