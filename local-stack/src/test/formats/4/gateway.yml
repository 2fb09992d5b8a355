# The gateway in front of the auth-service and the book-service, for ./run and for Docker Compose.
# docs/operations/deploying.md lists the variables. A URL may be several, with commas between them.
countersign:
  secrets: ${COUNTERSIGN_SECRET}

  issuers:
    accounts:
      issuer: https://accounts.countersign.internal
      audiences: [countersign]
      algorithms: [ES256]
      roles-claim: [roles]
      jwks-uri: ${ACCOUNTS_JWKS_URI:${AUTH_SERVICE_URI}/.well-known/jwks.json}
      allow-insecure-http: ${ACCOUNTS_ALLOW_INSECURE_HTTP:false}
      revocations:
        uri: ${ACCOUNTS_REVOCATIONS_URI:${AUTH_SERVICE_URI}/internal/revocations}
        audience: auth-service

  routes:
    # Open to anyone. Each route counts by itself, so failed logins never use up an IP address's refreshes.
    register:
      path: /accounts
      <<: &public-account-route
        methods: [POST]
        uri: ${AUTH_SERVICE_URI}
        audience: auth-service
        access: public
        rate-limit:
          requests: ${ACCOUNTS_REQUESTS_PER_MINUTE:120}
          per: 1m
    login:
      path: /auth/login
      <<: *public-account-route
    refresh:
      path: /auth/refresh
      <<: *public-account-route
    password-reset:
      path: [/auth/password-reset, /auth/password-reset/confirm]
      <<: *public-account-route

    # Only tokens of our own accounts: another issuer's subject has no account, and its ADMIN is not ours.
    account:
      path: [/accounts/me, /accounts/me/password]
      uri: ${AUTH_SERVICE_URI}
      audience: auth-service
      issuers: [accounts]
    sessions:
      path: [/auth/logout, /auth/sessions/**]
      uri: ${AUTH_SERVICE_URI}
      audience: auth-service
      issuers: [accounts]
    admin:
      path: /admin/accounts/**
      uri: ${AUTH_SERVICE_URI}
      audience: auth-service
      issuers: [accounts]
      roles: [ADMIN]

    # Any configured issuer: each of its subjects gets a library of their own.
    books:
      path: /books/**
      uri: ${BOOK_SERVICE_URI}
      audience: book-service
    books-import:
      path: /books/import
      uri: ${BOOK_SERVICE_URI}
      audience: book-service
      timeout: 5m

    # Last, so that any route of yours wins. The filter responds by itself: no request reaches the URI.
    root-to-docs:
      order: 1000000
      path: /
      methods: [GET]
      uri: ${BOOK_SERVICE_URI}
      access: public
      filters: ["RedirectTo=302, /docs"]

    accounts-openapi:
      path: /openapi/accounts
      methods: [GET]
      uri: ${AUTH_SERVICE_URI}
      access: public
      filters: [SetPath=/v3/api-docs]
    books-openapi:
      path: /openapi/books
      methods: [GET]
      uri: ${BOOK_SERVICE_URI}
      access: public
      filters: [SetPath=/v3/api-docs]

  docs:
    apis:
      accounts: /openapi/accounts
      books: /openapi/books
