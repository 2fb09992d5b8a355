spring:
  cloud.gateway.server.webflux.routes:
    - id: api
      uri: ${UPSTREAM_URI}
      predicates: [Path=/api/**]
  security.oauth2.resourceserver.jwt:
    issuer-uri: https://issuer.example
    jwk-set-uri: ${STAND_IN_URI}/keys
    audiences: [api]
---
spring:
  config.activate.on-profile: open
  autoconfigure.exclude:
    - org.springframework.boot.security.autoconfigure.ReactiveUserDetailsServiceAutoConfiguration
    - org.springframework.boot.security.autoconfigure.web.reactive.ReactiveWebSecurityAutoConfiguration
    - org.springframework.boot.security.oauth2.server.resource.autoconfigure.reactive.ReactiveOAuth2ResourceServerAutoConfiguration
    - org.springframework.boot.security.oauth2.server.resource.autoconfigure.web.reactive.ReactiveOAuth2ResourceServerWebSecurityAutoConfiguration
