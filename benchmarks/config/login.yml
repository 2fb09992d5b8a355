# Beside gateway.yml: takes bearer tokens, and browser sessions at the stand-in.
countersign:
  public-url: https://app.example
  issuers:
    bench:
      login: {client-id: web, client-secret: "${COUNTERSIGN_SECRET}"}
  routes:
    api: {login: bench}
