package dev.countersign.benchmarks;

/** The programs that are measured. */
enum Contender {
    STOCK("Stock: Spring Cloud Gateway and resource server, verify only"),

    HAPROXY("HAProxy with jwt_verify, verify only"),
    OAUTH2_PROXY("oauth2-proxy, verify only"),
    COUNTERSIGN("Countersign: verify and sign"),
    WITH_FEED("The same, with a feed of 10,000 revoked sessions"),
    PLAIN_JAR("Started by java -jar alone"),
    TWO_CORES("The same on both cores, of which wrk and nginx need a part"),
    MANY_ROUTES("The same, to the last of 1,000 routes"),
    HAPROXY_TLS("HAProxy with jwt_verify, over TLS"),
    COUNTERSIGN_TLS("Countersign over TLS"),
    STARTER_GATEWAY("Spring Cloud Gateway with gateway-starter"),
    STOCK_CHECK("nginx asks Spring's resource server"),
    CHECK_PORT("nginx asks the check port"),
    STOCK_SERVICE("Stock: a service on Spring's resource server"),
    STARTER_SERVICE("The same service on the starter"),
    EXCHANGING("Countersign, which also exchanges tokens"),
    CALLING_SERVICE("A service behind it that calls the next"),
    NO_PROOFS("Bearer tokens"),
    PROOFS_IN_MEMORY("DPoP, used proofs in memory"),
    PROOFS_IN_REDIS("DPoP, used proofs in Redis"),
    SESSIONS_IN_COOKIES("oauth2-proxy, sessions in cookies"),
    SESSIONS_IN_MEMORY("Countersign, sessions in memory"),
    SESSIONS_IN_REDIS("Countersign, sessions in Redis"),
    NO_RULE("No rule"),
    EXPRESSION("An expression"),
    OPA("OPA, asked each time"),
    OPA_CACHED("OPA, with cache: 10s"),
    NO_KEYS("Bearer tokens"),
    API_KEYS("API keys, with 100,000 in the file"),
    LOGOUT_RECEIVER("The gateway that is sent the logouts"),
    LOGOUT_FOLLOWER("The gateway that learns of them through Redis");

    final String label;

    Contender(String label) {
        this.label = label;
    }

    boolean isJvm() {
        return this != HAPROXY && this != HAPROXY_TLS && !isOauth2Proxy();
    }

    boolean isOauth2Proxy() {
        return this == OAUTH2_PROXY || this == SESSIONS_IN_COOKIES;
    }

    boolean speaksTls() {
        return this == HAPROXY_TLS || this == COUNTERSIGN_TLS;
    }

    boolean isService() {
        return this == STOCK_SERVICE || this == STARTER_SERVICE;
    }

    boolean takesLogouts() {
        return this == LOGOUT_RECEIVER
                || this == LOGOUT_FOLLOWER
                || this == SESSIONS_IN_MEMORY
                || this == SESSIONS_IN_REDIS;
    }

    boolean needsRedis() {
        return this == PROOFS_IN_REDIS
                || this == SESSIONS_IN_REDIS
                || this == LOGOUT_RECEIVER
                || this == LOGOUT_FOLLOWER;
    }
}
