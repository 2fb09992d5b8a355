spring:
  cloud.gateway.server.webflux.routes:
    - id: api
      uri: ${UPSTREAM_URI}
      predicates: [Path=/api/**]
  security.oauth2.resourceserver.jwt:
    issuer-uri: https://issuer.example
    jwk-set-uri: ${STAND_IN_URI}/keys
    audiences: [api]
