spring.security.oauth2.resourceserver.jwt:
  issuer-uri: https://countersign.internal
  jwk-set-uri: ${STAND_IN_URI}/.well-known/countersign/jwks.json
  jws-algorithms: [ES256]
  audiences: [api]
---
# nginx asks it about clients' tokens.
spring.config.activate.on-profile: check
spring.security.oauth2.resourceserver.jwt:
  issuer-uri: https://issuer.example
  jws-algorithms: [RS256]
