# Beside gateway.yml: takes bearer tokens, and browser sessions at the stand-in.
countersign:
  public-url: https://app.example
  issuers:
    web:
      issuer: ${STAND_IN_URI}
      roles-claim: [roles]
      login: {client-id: web, client-secret: "${COUNTERSIGN_SECRET}"}
  routes:
    api: {login: web}
