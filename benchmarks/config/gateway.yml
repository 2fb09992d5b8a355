# Only what a gateway must be told. Everything else is at its default.
countersign:
  secrets: ${COUNTERSIGN_SECRET}
  issuers:
    bench:
      issuer: https://issuer.example
      jwks-uri: ${STAND_IN_URI}/keys
      audiences: [api]
      roles-claim: [roles]
      revocations:
        uri: ${STAND_IN_URI}/revocations
        audience: stand-in
  routes:
    api:
      path: /api/**
      uri: ${UPSTREAM_URI}
    events:
      path: /events
      uri: ${STAND_IN_URI}
