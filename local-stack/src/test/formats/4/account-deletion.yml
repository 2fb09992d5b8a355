# Adds to gateway.yml what deleting an account needs. docs/services/accounts.md has the auth-service's side.
countersign:
  services:
    auth-service:
      secret: ${COUNTERSIGN_AUTH_SERVICE_SECRET}
      may-call-as-itself: [book-service]

  routes:
    account-deletion:
      path: /accounts/me/deletion
      uri: ${AUTH_SERVICE_URI}
      audience: auth-service
      issuers: [accounts]
