# Only what a gateway must be told. Everything else is at its default.
countersign:
  secrets: ${COUNTERSIGN_SECRET}
  issuers:
    bench:
      issuer: https://issuer.example
      discovery-uri: ${STAND_IN_URI}/.well-known/openid-configuration
      audiences: [api]
      roles-claim: [roles]
  routes:
    api:
      path: /api/**
      uri: ${UPSTREAM_URI}
    events:
      path: /events
      uri: ${STAND_IN_URI}
