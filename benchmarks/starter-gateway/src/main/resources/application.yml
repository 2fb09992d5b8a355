countersign:
  secrets: ${COUNTERSIGN_SECRET}
  issuers:
    bench:
      issuer: https://issuer.example
      jwks-uri: ${STAND_IN_URI}/keys
      audiences: [api]
      roles-claim: [roles]

spring.cloud.gateway.server.webflux.routes:
  - id: api
    uri: ${UPSTREAM_URI}
    predicates: [Path=/api/**]
